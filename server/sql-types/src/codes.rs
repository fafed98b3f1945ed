//! Every SQLCODE that midrange sends. `docs/sql-messages.md` is generated from this table.
//!
//! A row is named for its message id. A code with several SQLSTATEs or texts has a row for each, with a suffix.

/// One row of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// Negative for an error, positive for a warning.
    pub code: i32,
    pub state: &'static str,
    /// `{0}` to `{9}` stand for the message's tokens.
    pub text: &'static str,
}

impl Code {
    /// How many tokens the text takes.
    pub const fn tokens(&self) -> usize {
        let (mut rest, mut count) = (self.text.as_bytes(), 0);
        while let [first, tail @ ..] = rest {
            if let (b'{', [digit @ b'0'..=b'9', b'}', ..]) = (*first, tail)
                && (*digit - b'0') as usize >= count
            {
                count = (*digit - b'0') as usize + 1;
            }
            rest = tail;
        }
        count
    }
}

macro_rules! codes {
    ($($name:ident, $code:literal, $state:literal, $text:literal;)*) => {
        $(
            #[doc = $text]
            pub const $name: Code = Code { code: $code, state: $state, text: $text };
        )*
        /// Each row with its name.
        pub const TABLE: &[(&str, Code)] = &[$((stringify!($name), $name)),*];
    };
}

codes! {
    SQL0000_MONTH_END, 0, "01506", "A day that the month lacks was changed to its last day.";
    SQL0000_NULLS, 0, "01003", "An aggregate function left out null values.";
    SQL0007, -7, "42601", "Character {0} is not valid in an SQL statement.";
    SQL0010, -10, "42603", "The string that begins {0} has no end.";
    SQL0084, -84, "42612", "The statement is not allowed here: {0}.";
    SQL0100, 100, "02000", "No row was found.";
    SQL0101, -101, "54001", "The statement is too long or too complex: {0}.";
    SQL0102, -102, "54002", "The string constant that begins {0} is too long.";
    SQL0103, -103, "42604", "Numeric constant {0} is not valid.";
    SQL0104, -104, "42601", "Token {0} is not valid here. Expected: {1}.";
    SQL0107, -107, "42622", "{0} is too long. The most is {1} characters.";
    SQL0109, -109, "42601", "{0} is not allowed here.";
    SQL0110, -110, "42606", "Hexadecimal constant {0} is not valid.";
    SQL0112, -112, "42607", "An argument of {0} holds another aggregate or window function.";
    SQL0113, -113, "42602", "Name {0} is not allowed: {1}.";
    SQL0115, -115, "42601", "Rows of values can be compared only for equality.";
    SQL0117, -117, "42802", "There are {0} values for {1} columns.";
    SQL0120, -120, "42903", "Function {0} is not allowed here.";
    SQL0121, -121, "42701", "Column {0} is named more than once.";
    SQL0122, -122, "42803", "Column {0} is neither grouped nor within an aggregate function.";
    SQL0125, -125, "42805", "ORDER BY {0} is not the position of a result column.";
    SQL0129, -129, "54004", "The statement refers to more than {0} tables.";
    SQL0130, -130, "22019", "The escape character must be one character.";
    SQL0130_PATTERN, -130, "22025", "In a LIKE pattern, the escape character must be followed by itself, % or _.";
    SQL0132, -132, "42824", "An operand of LIKE is not a string.";
    SQL0134, -134, "42907", "A value of type {0} cannot be used in {1}.";
    SQL0137, -137, "54006", "The result is longer than {0}.";
    SQL0138, -138, "22011", "The position or length of {0} is outside the string.";
    SQL0150, -150, "42807", "{0} is read-only: {1}.";
    SQL0151, -151, "42808", "Column {0} of {1} cannot be changed.";
    SQL0153, -153, "42908", "{0} needs a list of column names, as its columns are unnamed or share a name.";
    SQL0156, -156, "42809", "{0} is not a table.";
    SQL0158, -158, "42811", "{0} names {1} columns, and its query has {2}.";
    SQL0159, -159, "42809", "{0} is not {1}.";
    SQL0160, -160, "42813", "View {0} is read-only, and so cannot have WITH CHECK OPTION.";
    SQL0161, -161, "44000", "The row does not satisfy view {0}, which has WITH CHECK OPTION.";
    SQL0170, -170, "42605", "Function {0} does not take this number of arguments: {1}.";
    SQL0171, -171, "42815", "Argument {0} of function {1} is not valid: {2}.";
    SQL0180, -180, "22007", "'{0}' is not written as a {1}.";
    SQL0181, -181, "22007", "'{0}' is not a valid {1}.";
    SQL0181_FORMAT, 181, "01534", "Date {0} of {1} is returned as null, since the connection's date format has only the years 1940 to 2039. Connect with date format=iso.";
    SQL0182, -182, "42816", "The date, time or timestamp expression is not valid: {0}.";
    SQL0183, -183, "22008", "The result is outside the years 0001 to 9999.";
    SQL0187, -187, "42816", "The labelled duration is not valid: {0}.";
    SQL0189, -189, "22522", "CCSID {0} is not valid for {1}.";
    SQL0190, -190, "42837", "Column {0} of {1} cannot be changed this way: {2}.";
    SQL0191, -191, "22504", "The string is not well formed: {0}.";
    SQL0195, -195, "42814", "The last column of {0} cannot be dropped.";
    SQL0196, -196, "42817", "Column {0} cannot be dropped: {1}.";
    SQL0198, -198, "42617", "The statement is empty.";
    SQL0199, -199, "42601", "Keyword {0} is not expected here. Expected: {1}.";
    SQL0203, -203, "42702", "Name {0} is ambiguous.";
    SQL0204, -204, "42704", "{0} type {1} not found.";
    SQL0205, -205, "42703", "Column {0} is not in table {1}.";
    SQL0206, -206, "42703", "Column or variable {0} not found.";
    SQL0206_NULL, -206, "42703", "Column or variable NULL not found. Test for null with IS NULL.";
    SQL0208, -208, "42707", "ORDER BY column {0} is not in the result.";
    SQL0212, -212, "42712", "Table designator {0} is used twice.";
    SQL0214, -214, "42822", "The ORDER BY expression is not valid: {0}.";
    SQL0216, -216, "428C4", "The two sides of the predicate have {0} and {1} values.";
    SQL0225, -225, "42872", "Cursor {0} is not scrollable.";
    SQL0270, -270, "42997", "midrange does not support {0}.";
    SQL0302, -302, "22023", "The value of parameter {0} is not valid: {1}.";
    SQL0302_LENGTH, -302, "22001", "The value of parameter {0} is too long.";
    SQL0311, -311, "22501", "The length given for parameter {0} is more than its type allows.";
    SQL0313, -313, "07001", "The statement has {0} parameter markers and was given {1} values.";
    SQL0330, -330, "22021", "The string cannot be converted: {0}.";
    SQL0332, -332, "57017", "There is no conversion from CCSID {0} to CCSID {1}.";
    SQL0335, 335, "01517", "A character that CCSID {0} lacks was replaced by the substitution character.";
    SQL0338, -338, "42972", "The join condition is not valid: {0}.";
    SQL0340, -340, "42726", "Common table expression {0} is defined twice.";
    SQL0342, -342, "42925", "Recursive table expression {0} must use UNION ALL, and cannot use DISTINCT.";
    SQL0343, -343, "42908", "Recursive table expression {0} needs a list of column names.";
    SQL0346, -346, "42836", "Recursive table expression {0} is not valid: {1}.";
    SQL0348, -348, "428F9", "{0} VALUE FOR {1} is not allowed here.";
    SQL0350, -350, "42962", "Column {0} is a {1}, which cannot be in a key.";
    SQL0359, -359, "23522", "{0} has no more values.";
    SQL0365, -365, "22539", "Parameter {0} is marked as default or unassigned, but is not all that a column is given.";
    SQL0372, -372, "428C1", "A table can have only one {0}.";
    SQL0390, -390, "42887", "{0} is {1}, and cannot be used here.";
    SQL0391, -391, "42881", "{0} cannot be used on {1}, whose rows are not the records of one table.";
    SQL0401, -401, "42818", "{0} and {1} are not compatible.";
    SQL0402, -402, "42819", "{0} cannot be applied to {1}.";
    SQL0404, -404, "22001", "The value for {0} is too long: {1}.";
    SQL0405, -405, "42820", "Numeric constant {0} is out of range.";
    SQL0406, -406, "22003", "The value for {0} does not fit: {1}.";
    SQL0407, -407, "23502", "Column {0} does not allow null.";
    SQL0408, -408, "42821", "A value of type {1} cannot be assigned to {0}, which is {2}.";
    SQL0412, -412, "42823", "The subquery has {0} columns, where {1} are allowed.";
    SQL0415, -415, "42825", "Column {0} of the {1} has types that are not compatible.";
    SQL0417, -417, "42609", "Both operands of {0} are parameter markers. CAST one of them.";
    SQL0418, -418, "42610", "The type of a parameter marker or NULL cannot be told here. CAST it.";
    SQL0419, -419, "42911", "Dividing {0} by {1} would give a negative scale.";
    SQL0420, -420, "22018", "'{0}' is not a valid {1}.";
    SQL0421, -421, "42826", "The operands of {0} have different numbers of columns.";
    SQL0423, -423, "0F001", "LOB locator {0} is not valid. It was freed, or its unit of work has ended.";
    SQL0433, -433, "22001", "{0} is too long for {1}.";
    SQL0435, -435, "428B3", "'{0}' is not an SQLSTATE that can be raised.";
    SQL0438, -438, "45000", "{0}";
    SQL0440, -440, "42884", "No routine {0} takes these arguments.{1}";
    SQL0443, -443, "38501", "Routine {0} failed: {1}";
    SQL0445, 445, "01004", "A value was cut to fit {0}.";
    SQL0454, -454, "42723", "Routine {0} in {1} already exists.";
    SQL0461, -461, "42846", "{0} cannot be cast to {1}.";
    SQL0466, 466, "0100C", "Procedure {0} returned {1} result sets.";
    SQL0469, -469, "42886", "Parameter {0} of {1} is an output, so its argument must be a variable or a parameter marker.";
    SQL0470, -470, "39004", "An argument of {0} is null, which its parameter style cannot pass.";
    SQL0476, -476, "42725", "Several routines are named {0}. Give its parameters' types, or its specific name.";
    SQL0478, -478, "42893", "{0} cannot be dropped, because {1} depends on it.";
    SQL0490_ROWS, -490, "428B7", "{0} is not a number of rows, as {1} needs.";
    SQL0501, -501, "24501", "Cursor {0} is not open.";
    SQL0502, -502, "24502", "Cursor {0} is already open.";
    SQL0503, -503, "42912", "Column {0} is not in the cursor's FOR UPDATE clause.";
    SQL0504, -504, "34000", "Cursor {0} is not declared.";
    SQL0507, -507, "24501", "Cursor {0} is not open.";
    SQL0508, -508, "24504", "Cursor {0} is not on a row.";
    SQL0509, -509, "42827", "Table {0} is not the table of cursor {1}.";
    SQL0510, -510, "42828", "Cursor {0} is read-only.";
    SQL0511, -511, "42829", "FOR UPDATE is not valid, because the result is read-only.";
    SQL0514, -514, "26501", "Statement {0} is not prepared.";
    SQL0517, -517, "07005", "Statement {0} is not a query.";
    SQL0518, -518, "07003", "Statement {0} cannot be run this way: {1}.";
    SQL0530, -530, "23503", "Constraint {0} finds no parent row for the foreign key.";
    SQL0531, -531, "23504", "The key cannot change, because rows depend on it through constraint {0}.";
    SQL0532, -532, "23504", "The row cannot be deleted, because rows depend on it through constraint {0}.";
    SQL0537, -537, "42709", "Column {0} is in the key more than once.";
    SQL0538, -538, "42830", "Foreign key {0} does not match its parent key: {1}.";
    SQL0539, -539, "42888", "Table {0} has no primary key.";
    SQL0544, -544, "23512", "Rows of the table do not satisfy check constraint {0}.";
    SQL0545, -545, "23513", "The row does not satisfy check constraint {0}.";
    SQL0546, -546, "42621", "The condition of check constraint {0} is not valid: {1}.";
    SQL0551, -551, "42501", "Authority is lacking: {0}";
    SQL0557, -557, "42852", "Privilege {0} is not valid for {1}.";
    SQL0573, -573, "42890", "Table {0} has no primary or unique key on those columns.";
    SQL0574, -574, "42894", "The default or identity of column {0} is not valid: {1}.";
    SQL0577, -577, "2F002", "{0} may not change data, as it is not defined with MODIFIES SQL DATA.";
    SQL0578, -578, "2F005", "Function {0} ended without RETURN.";
    SQL0580, -580, "42625", "Every result of the CASE expression is NULL.";
    SQL0581, -581, "42804", "The results of the CASE expression are not compatible: {0} and {1}.";
    SQL0585, -585, "42732", "Schema {0} is in the path more than once.";
    SQL0586, -586, "42907", "A path has at most {0} schemas.";
    SQL0590, -590, "42734", "Name {0} is declared twice.";
    SQL0595, 595, "01526", "Isolation level {0} was replaced by {1}.";
    SQL0601, -601, "42710", "{0} type {1} already exists.";
    SQL0602, -602, "54008", "A key has at most {0} columns.";
    SQL0603, -603, "23515", "The key cannot be unique, because rows share it: {0}";
    SQL0604, -604, "42611", "The length, precision, scale or CCSID is not valid: {0}.";
    SQL0607, -607, "42832", "{0} belongs to the system and cannot be changed.";
    SQL0612, -612, "42711", "{0} is a duplicate column name.";
    SQL0614, -614, "54008", "The key is too long: {0}.";
    SQL0616, -616, "42893", "{0} cannot be dropped, because {1} depends on it.";
    SQL0624, -624, "42889", "Table {0} already has a primary key.";
    SQL0628, -628, "42613", "The clauses cannot be used together: {0}.";
    SQL0629, -629, "42834", "SET NULL is not valid for foreign key {0}, as none of its columns allows null.";
    SQL0666, -666, "57005", "The statement took longer than its limit of {0} seconds.";
    SQL0667, -667, "23520", "Rows of the table have no parent under foreign key {0}.";
    SQL0672, -672, "55035", "Table {0} has RESTRICT ON DROP.";
    SQL0680, -680, "54011", "A table has at most {0} columns.";
    SQL0683, -683, "42842", "Column {0} cannot have {1}.";
    SQL0696, -696, "42898", "Correlation name {0} is for a row that this trigger does not have.";
    SQL0713, -713, "42815", "{0} is not a valid value for {1}.";
    SQL0723, -723, "09000", "Trigger {0} in {1} failed with SQLCODE {2} and SQLSTATE {3}: {4}";
    SQL0724, -724, "54038", "More than {0} {1} are within each other.";
    SQL0751, -751, "2F003", "COMMIT and ROLLBACK are not allowed at this place in {0}.";
    SQL0773, -773, "20000", "No branch of the CASE statement applies.";
    SQL0779, -779, "42736", "Label {0} is not that of an enclosing statement.";
    SQL0781, -781, "42737", "Condition {0} is not declared.";
    SQL0787, -787, "0K000", "The statement needs a condition that is being handled.";
    SQL0788, -788, "21506", "MERGE would change the same row of {0} more than once.";
    SQL0798, -798, "428C9", "Column {0} is GENERATED ALWAYS, and cannot be given a value.";
    SQL0802, -802, "22023", "Data conversion or mapping error: {0}.";
    SQL0802_DIVIDE, -802, "22012", "Division by zero.";
    SQL0802_OVERFLOW, -802, "22003", "Numeric overflow: the result does not fit {0}.";
    SQL0803, -803, "23505", "{0}";
    SQL0804, -804, "07002", "The request is not valid: {0}.";
    SQL0811, -811, "21000", "The subquery gave more than one row.";
    SQL0817, -817, "25006", "The transaction is read-only.";
    SQL0840, -840, "54004", "A result has at most {0} columns.";
    SQL0845, -845, "51035", "PREVIOUS VALUE of sequence {0} needs an earlier NEXT VALUE in this session.";
    SQL0846, -846, "42815", "The attributes of {0} are not valid: {1}.";
    SQL0880, -880, "3B001", "Savepoint {0} does not exist.";
    SQL0881, -881, "3B501", "Savepoint {0} already exists.";
    SQL0901, -901, "58004", "System error: {0}";
    SQL0904, -904, "57011", "A resource limit was exceeded: {0}";
    SQL0910, -910, "57007", "{0} has a change that is not committed.";
    SQL0913, -913, "57033", "Row or object in use: {0}";
    SQL0952, -952, "57014", "The statement was cancelled.";
    SQL0971, -971, "57011", "Constraint {0} is in check pending.";
    SQL5001, -5001, "42703", "Qualifier {0} is not a table of the statement.";
    SQL5016, -5016, "42833", "Name {0} is not valid under {1} naming.";
    SQL7001, -7001, "42858", "{0} is not a table, view or physical file.";
    SQL7003, -7003, "42857", "File {0} has more than one record format.";
    SQL7008, -7008, "55019", "The table is not valid for the operation: {0}";
    SQL7011, -7011, "42809", "{0} is not a table, view or physical file.";
    SQL7029, -7029, "428B8", "System name {0} is not valid: {1}.";
    SQL7905, 7905, "01567", "Table {0} was created, but is not journaled.";
    SQ16402, -16402, "22032", "The JSON is not valid: {0}.";
    SQ16403, -16403, "42601", "'{0}' is not a valid SQL/JSON path.";
    SQ16405, -16405, "22035", "The SQL/JSON path finds nothing.";
    SQ16406, -16406, "2203G", "The JSON cannot be returned in this type: {0}.";
    SQ16407, -16407, "22030", "The JSON object has key {0} more than once.";
    SQ16410, -16410, "2203A", "The JSON has no {0}, which the strict path asks for.";
    SQ20447, -20447, "22007", "Format '{0}' is not valid: {1}.";
    SQ20448, -20448, "22007", "'{0}' is not a timestamp in format '{1}'.";
    SQ20476, -20476, "22018", "Format '{0}' is not valid for a number in {1}.";
    SQ20477, -20477, "22018", "'{0}' is not a number in format '{1}'.";
    SQ20558, -20558, "2201S", "Regular expression '{0}' is not valid: {1}.";
    SQ20558_FLAGS, -20558, "2201T", "The flags of a regular expression are c or i, m, n, s and x, not '{0}'.";
    SQ20558_GROUP, -20558, "2201V", "The regular expression has no group {0}.";
    SQ20117, -20117, "428EZ", "The window is not valid: {0}.";
    SQ20165, -20165, "428FL", "FINAL TABLE must be the only table of the outermost subselect of a query.";
    SQ20451, -20451, "560CO", "CONNECT BY found a cycle. NOCYCLE allows one.";
    SQ20452, -20452, "428H4", "{0} needs CONNECT BY, and is not allowed in this clause.";
}
