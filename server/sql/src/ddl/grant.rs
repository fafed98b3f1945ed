//! GRANT and REVOKE, as the authorities of the object.

use midrange_engine::{Found, ObjectKind as Kind, QSYS, Rights};
use midrange_sql_syntax::ast::{Privilege, Privileges};
use midrange_sql_types::{Result, sql_error, sql_refuse, unsupported};

use super::name::{describe, ordinary_name};
use crate::context::Context;

pub(super) async fn run(
    context: &mut Context<'_>,
    statement: &Privileges,
    grants: bool,
) -> Result<()> {
    let mut users = Vec::new();
    for user in &statement.users {
        let exists = |name: &_| {
            context
                .job
                .engine()
                .peek(QSYS, *name, Kind::UserProfile)
                .is_some()
        };
        users.push(match ordinary_name(&user.text).filter(exists) {
            _ if user.text == "PUBLIC" => None,
            Some(name) => Some(name),
            None => return Err(sql_error!(SQL0204, user, "*USRPRF").at(user.span.range())),
        });
    }
    for object in &statement.objects {
        let object = super::drop::find(context, object)?;
        let mut rights = Rights::EXCLUDE;
        for privilege in &statement.privileges {
            rights = rights
                | rights_of(privilege, &object)
                    .map_err(|error| error.at(privilege.name.span.range()))?;
        }
        if grants {
            rights = rights
                | Rights::OPERATE
                | if statement.grant_option {
                    Rights::MANAGE
                } else {
                    Rights::EXCLUDE
                };
            // Nobody can pass on what they lack.
            context.job.require(&object, rights)?;
        }
        // These are of no use by themselves, and go with the last privilege.
        let incidental = match object.kind() {
            Kind::Program => Rights::OPERATE,
            _ => Rights::OPERATE | Rights::EXECUTE,
        };
        let changed = context.job.change(&object, Rights::MANAGE, |object| {
            let access = &mut object.access;
            for user in &users {
                let held = match user {
                    None => &mut access.public,
                    Some(user) if *user == access.owner => {
                        access.private.entry(*user).or_insert(Rights::ALL)
                    }
                    // A private authority replaces the public one, which a grant must not take away.
                    Some(user) if grants => access.private.entry(*user).or_insert(access.public),
                    Some(user) => access.private.entry(*user).or_insert(Rights::EXCLUDE),
                };
                *held = if grants {
                    *held | rights
                } else {
                    held.without(rights)
                };
                if held.without(incidental) == Rights::EXCLUDE && !grants {
                    *held = Rights::EXCLUDE;
                    if let Some(user) = user.filter(|user| *user != access.owner) {
                        access.private.remove(&user);
                    }
                }
            }
            Ok(())
        });
        changed.await?;
    }
    Ok(())
}

fn rights_of(privilege: &Privilege, object: &Found) -> Result<Rights> {
    if !privilege.columns.is_empty() {
        return Err(unsupported("a privilege on single columns"));
    }
    let changes = Rights::ADD | Rights::UPDATE | Rights::DELETE;
    Ok(match (object.kind(), privilege.name.words) {
        (Kind::File, "ALL") => Rights::READ | changes | Rights::MANAGE,
        (Kind::File, "SELECT") => Rights::READ,
        (Kind::File, "INSERT") | (Kind::Library, "CREATEIN") => Rights::ADD,
        (Kind::File, "UPDATE") => Rights::UPDATE,
        (Kind::File, "DELETE") => Rights::DELETE,
        (Kind::File, "ALTER" | "INDEX" | "REFERENCES") | (Kind::DataArea, "ALTER") => {
            Rights::MANAGE
        }
        (Kind::Library, "USAGE") => Rights::READ | Rights::EXECUTE,
        (Kind::Library, "ALL") => Rights::READ | Rights::EXECUTE | Rights::ADD,
        (Kind::DataArea, "USAGE") => Rights::READ | changes,
        (Kind::DataArea, "ALL") => Rights::READ | changes | Rights::MANAGE,
        (Kind::Program, "EXECUTE") => Rights::EXECUTE,
        (Kind::Program, "READ") => Rights::READ,
        (Kind::Program, "WRITE") => Rights::UPDATE,
        (Kind::Program, "ALTER") => Rights::MANAGE,
        (Kind::Program, "ALL") => Rights::EXECUTE | Rights::READ | Rights::UPDATE | Rights::MANAGE,
        (_, words) => sql_refuse!(SQL0557, words, describe(object)),
    })
}
