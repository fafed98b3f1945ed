/* The suite lists this file's members. */
CRTSRCPF FILE(W95LIB/QCLSRC)
ADDPFM FILE(W95LIB/QCLSRC) MBR(STARTUP) SRCTYPE(CLP) TEXT('Start-up program')
