//! Views of the system itself, and the tables of one row.

use super::View;
use super::layout::{BIGINT, INTEGER, NULL, varchar};
use crate::context::Context;
use crate::registers::server_name;

pub(super) const VIEWS: &[View] = &[
    View::whole("SYSIBM", "SYSDUMMY1", DUMMY, |_, _| Ok(vec![dummy()])),
    View::whole("QSYS2", "QSQPTABL", PLACEHOLDER, |_, _| {
        Ok(vec![placeholder()])
    }),
    View::whole("QSYS2", "SYSCATALOGS", DATABASES, |context, _| {
        Ok(vec![database(context)])
    }),
    View::whole("SYSIBMADM", "ENV_SYS_INFO", ENVIRONMENT, |context, _| {
        Ok(vec![environment(context)])
    }),
    View::whole("SYSIBMADM", "ENVSYSINFO", ENVIRONMENT, |context, _| {
        Ok(vec![environment(context)])
    }),
];

layout!(DUMMY, fn dummy() {
    IBMREQD: varchar(1), null = "Y";
});

layout!(PLACEHOLDER, fn placeholder() {
    A: INTEGER => 1;
});

layout!(DATABASES, fn database(context: &Context<'_>) {
    CATALOG_NAME as LOCATION: varchar(18) => server_name(context.system);
    CATALOG_STATUS as RDBASPSTAT: varchar(10) => "AVAILABLE";
    CATALOG_TYPE as RDBTYPE: varchar(7) => "LOCAL";
    CATALOG_ASPGRP as RDBASPGRP: varchar(10), null = NULL;
    CATALOG_ASPNUM as RDBASPNUM: varchar(10), null = NULL;
    CATALOG_TEXT as RDBTEXT: varchar(50), null = NULL;
});

layout!(ENVIRONMENT, fn environment(context: &Context<'_>) {
    OS_NAME: varchar(256), null = "IBM i";
    OS_VERSION: varchar(256), null = "7";
    OS_RELEASE: varchar(256), null = "4";
    HOST_NAME: varchar(256), null = server_name(context.system);
    TOTAL_CPUS: INTEGER, null = processors();
    CONFIGURED_CPUS as CONFIGCPUS: INTEGER, null = processors();
    CONFIGURED_MEMORY as CONFIGMEM: BIGINT, null = NULL;
    TOTAL_MEMORY as TOTAL_MEM: INTEGER, null = NULL;
});

fn processors() -> Option<usize> {
    std::thread::available_parallelism().ok().map(usize::from)
}
