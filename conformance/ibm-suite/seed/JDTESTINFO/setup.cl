/* The suite's ordinary user, and the data area that it locks while it uses DDMTESTSAV. */
CRTUSRPRF USRPRF(JAVA) PASSWORD(JAVA1)
CRTDTAARA DTAARA(JDTESTINFO/DDMTESTSAV) TYPE(*CHAR) LEN(400) AUT(*ALL)

/* One testcase grants JAVA *USE, which alone would outrank the public's *CHANGE that a later one needs. */
GRTOBJAUT OBJ(QIWS/QCUSTCDT) OBJTYPE(*FILE) USER(JAVA) AUT(*CHANGE)
