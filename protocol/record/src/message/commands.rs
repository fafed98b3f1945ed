//! Messages of CL commands and system APIs.

messages! {
    CPC2102, 0, Completion, "Library {0} created.";
    CPD0020, 30, Diagnostic, "The command cannot be read at position {0}: {1}.";
    CPD0030, 30, Diagnostic, "Command {0} not found.{1}";
    CPD0043, 30, Diagnostic, "Keyword {0} is not a parameter of {1}.{2}";
    CPD0044, 30, Diagnostic, "Parameter {0} is given more than once.";
    CPD0065, 30, Diagnostic, "{0} takes at most {1} parameters by position. Give the rest with keywords.";
    CPD0066, 30, Diagnostic, "A parameter without a keyword cannot follow one with a keyword.";
    CPD0071, 30, Diagnostic, "Too many values for parameter {0}, which takes {1}.";
    CPD0072, 30, Diagnostic, "Parameter {0} is required.";
    CPD0074, 30, Diagnostic, "The value of parameter {0} is longer than {1} characters.";
    CPD0078, 30, Diagnostic, "{0} is not a valid name for parameter {1}: {2}.";
    CPD0084, 30, Diagnostic, "{0} is not valid for parameter {1}, which takes: {2}.";
    CPD0085, 30, Diagnostic, "{0}({1}) is not supported: {2}.";
    CPD0098, 30, Diagnostic, "{0} must be the only value of parameter {1}.";
    CPD6260, 30, Diagnostic, "{0} is not a parameter of {1} whose default can be changed.";
    CPF0001, 30, Escape, "Error found on {0} command.";
}
