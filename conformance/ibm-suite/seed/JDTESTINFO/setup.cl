/* The suite's ordinary user, and the data area that it locks while it uses DDMTESTSAV. */
CRTUSRPRF USRPRF(JAVA) PASSWORD(JAVA1)
CRTDTAARA DTAARA(JDTESTINFO/DDMTESTSAV) TYPE(*CHAR) LEN(400) AUT(*ALL)
