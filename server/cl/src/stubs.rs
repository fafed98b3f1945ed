//! Program stubs, and where a load finds them.

use midrange_record::Ccsid;
pub use midrange_stubs::{
    Call, Declaration, Declared, Full, MessageDeclaration, Room, Stub, Stubs, Values,
    read_stub_file,
};

use crate::LoadOptions;
use crate::load::folders;

/// The stubs of all loaded folders. Each fault starts with a path.
pub fn read_folders(options: &LoadOptions, ccsid: Ccsid, faults: &mut Vec<String>) -> Vec<Stub> {
    // The load itself reports folders that cannot be read.
    let folders = folders::gather(options, ccsid, &mut Vec::new()).into_iter();
    let folders = folders.map(|folder| (folder.library, folder.path));
    midrange_stubs::read_libraries(folders, ccsid, faults)
}
