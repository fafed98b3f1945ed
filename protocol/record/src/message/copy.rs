//! Messages of CPYF.

messages! {
    CPF2802, 40, Diagnostic, "From-file {0} in {1} not found.";
    CPF2817, 40, Escape, "The copy ended because of {0}.";
    CPF2861, 40, Diagnostic, "File {0} not found. CRTFILE(*YES) creates it.";
    CPF2864, 40, Escape, "Not authorized to a file of the copy.";
    CPF2868, 40, Diagnostic, "Member {0} of file {1} not found.";
    CPF2869, 0, Information, "Member {0} of file {1} is empty, so it replaces nothing.";
    CPF2870, 40, Diagnostic, "Every member to be copied from file {0} is empty.";
    CPF2874, 40, Diagnostic, "Member {0} of file {1} cannot be added to while it is being copied.";
    CPF2880, 0, Information, "Physical file {0} created in library {1}.";
    CPF2888, 40, Escape, "Member {0} not added to file {1}.";
    CPF2889, 0, Information, "Member {0} added to file {1}.";
    CPF2906, 40, Diagnostic, "INCREL is not valid: {0}.";
    CPF2952, 40, Escape, "A file of the copy could not be opened.";
    CPF2958, 10, Information, "Data mapping error in record {0} of member {1}: {2}.";
    CPF2959, 10, Information, "{0} records had data mapping errors.";
    CPF2963, 40, Diagnostic, "File {0} cannot be copied to {1}: {2}.";
    CPF2968, 40, Escape, "Member {0} of file {1} has no record at or after the place where the copy starts.";
    CPF2972, 40, Escape, "Record {0} of member {1} of file {2} could not be written.";
    CPF2973, 10, Information, "{0} values were cut to fit.";
    CPF2976, 40, Escape, "Record {0} of member {1} of file {2} is one more error than ERRLVL allows.";
}
