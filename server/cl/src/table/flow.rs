//! Commands that steer a CL source, and mean nothing outside one.

use super::definition::*;

pub(super) const COMMANDS: &[Command] = &[
    Command::new("PGM", "Start a source", "PGM").limits("PARM"),
    Command::new("ENDPGM", "End a source", "ENDPGM"),
    Command::new("RETURN", "Stop running a source", "RETURN"),
    Command::new("GOTO", "Skip forward to a label", "GOTO DONE")
        .takes("CMDLBL", &[name("CMDLBL", "Label").required()]),
    Command::new(
        "MONMSG",
        "Go on after the command before fails; after PGM, any command",
        "MONMSG CPF2105",
    )
    .takes(
        "MSGID CMPDTA EXEC",
        &[
            text("MSGID", 7, "Message ids; trailing 00 or 0000 matches any")
                .list(50)
                .required(),
            CommandParameter::new("EXEC", Kind::Command, "Command to run then"),
        ],
    )
    .limits("CMPDTA=*NONE"),
];
