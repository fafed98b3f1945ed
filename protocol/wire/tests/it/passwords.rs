use midrange_wire::encrypted::KeyPair;
use midrange_wire::password::{Scheme, Secret, Seeds, Token};

use crate::hex;

/// Level, user, password, client seed, and the substitute that JTOpen 21.0.7 sent.
#[rustfmt::skip]
const VECTORS: &[(u8, &str, &str, &str, &str)] = &[
    (0, "ALICE", "secret1", "000001a2aa94b481", "865648718b5e4b4b"),
    (0, "LONGUSER10", "Passw0rd10", "000001a2aa94b4a1", "9e583270597ec60b"),
    (0, "BOB", "1abc", "000001a2aa94b4c0", "4f8c16098ba7afa8"),
    (2, "ALICE", "secret1", "000001a2aa94a72a", "28ab3d73e9e181d1ea6c725b4252e70017dc0450"),
    (2, "BOB", "1abc", "000001a2aa94b565", "0498bf99da343482d1f2d893b679682ccc5c0ad7"),
    (2, "CAROL", "Grüße aus Köln 42", "000001a2aa94b576", "4652f68ea55820e078f42125dc6be720bb5e7425"),
    (2, "ERIN", "pad  ", "000001a2aa94b592", "aa5911039cdc21e30f3d1bd18c949f514a5fd293"),
    (4, "ALICE", "secret1", "000001a2aa94b59d", "ddcd705904fa7a3de0ef61576e4df8a94534632fcc86f177b065f3e02f24468dcfcdf65195b027a6694403c72e9b80eeeddf5d3f05efdca063f47bcdcd7ab33b"),
    (4, "CAROL", "Grüße aus Köln 42", "000001a2aa94b897", "84664d68ff22de85773ffde4b986f6ce988fa0395d93d2c1a381bcee844472a84a13f04095279e09a7406506e978a40cfcc0d12712467e956940ee7f1170c7b6"),
    (4, "DAVE", "ab", "000001a2aa94b8ed", "6da1f97db5a334afa6fa0f227ee52f0f0eac9dc259f2f201d36e8a800d93512504b0426c895697db928ccdfd9ce45418c1b3dcc0d658771d7de19e3a43ecefa5"),
    (4, "ERIN", "pad  ", "000001a2aa94b93b", "ec167cfa2e0215b70151fdf451433290d5fb164cb53d8e587c76f99beb38dfbb0aa6f0d6e196260cfa01125ad49ce1d4e5062ba8e52b32f3dde120ea2aea24c4"),
];

#[test]
fn substitutes_equal_those_of_jtopen() {
    for &(level, user, password, client, expected) in VECTORS {
        let user = user.parse().unwrap();
        let seeds = Seeds {
            client: hex(client).try_into().unwrap(),
            server: hex("0123456789abcdef").try_into().unwrap(),
        };
        let token = Token::new(Scheme::for_level(level), user, password).unwrap();
        assert_eq!(
            token.substitute(user, seeds).0,
            hex(expected),
            "{user} at level {level}"
        );
    }
}

#[test]
fn des_refuses_what_it_cannot_hold() {
    for password in ["", "elevenchars", "a b", "\u{4e00}"] {
        assert!(Token::new(Scheme::Des, "A".parse().unwrap(), password).is_err());
    }
}

#[test]
fn secrets_stay_out_of_debug_output() {
    assert_eq!(format!("{:?}", Secret(vec![1, 2])), "<secret>");
}

#[test]
fn both_sides_of_mechanism_9_reach_one_key() {
    let (client, server) = (KeyPair::new(&[7; 64]), KeyPair::new(&[9; 64]));
    let sealed = client
        .agree(server.public(), server.public())
        .encrypt(b"ALICE");
    let cipher = server.agree(client.public(), server.public());
    assert_eq!(cipher.decrypt(&sealed).unwrap(), b"ALICE");
    assert_eq!(cipher.decrypt(&sealed[1..]), None);
}
