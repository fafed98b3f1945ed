//! Messages of CL programs.

messages! {
    CEE9901, 30, Escape, "Application error: {0} is not monitored by {1} at line {2}.";
    CPC0815, 0, Completion, "Program {0} created in library {1}.";
    CPF0550, 40, Escape, "The date is too short for its format.";
    CPF0555, 40, Escape, "The date is not valid in its format.";
    CPF0556, 40, Escape, "The variable is too short for the converted date.";
    CPF0557, 40, Escape, "A date with a two-digit year must be from 1940 to 2039.";
    CPF0801, 40, Escape, "Program {0} not created: {1}.";
    CPF0811, 40, Escape, "The variable is too short for data area {0}.";
    CPF0812, 40, Escape, "The variable does not have the type of data area {0}.";
    CPF0818, 40, Escape, "The value cannot be converted to a number.";
    CPF0819, 40, Escape, "The variable is too short to hold the number.";
    CPF0820, 40, Escape, "Program {0} not created: {1}.";
    CPF0822, 40, Escape, "Subroutines are nested more than {0} deep.";
    CPF0864, 40, Escape, "End of file detected for file {0} in {1}.";
    CPF1028, 40, Escape, "{0} is not a system value that can be retrieved.";
    CPF2410, 40, Escape, "The message key is not in the message queue.";
    CPF3049, 40, Escape, "File {0} has no member on that side of {1}.";
    CPF9999, 40, Escape, "Function check: {0} is not monitored by {1} at line {2}.";
    MCH0603, 40, Escape, "A position or length is outside the string: {0}.";
    MCH1202, 40, Escape, "Decimal data error: {0} does not hold a packed number.";
    MCH1210, 40, Escape, "The receiver is too small to hold the result.";
    MCH1211, 40, Escape, "Attempt made to divide by zero.";
    MCH3601, 40, Escape, "Parameter {0} was not passed.";
    MCH4429, 40, Escape, "Program {0} cannot be called: {1}.";
}
