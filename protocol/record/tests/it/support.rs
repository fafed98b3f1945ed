use midrange_record::{Ccsid, DataType, Field, Name, Value};
use proptest::test_runner::{Config, RngSeed};

pub fn seeded() -> Config {
    Config {
        rng_seed: RngSeed::Fixed(400),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn field(data_type: DataType, length: u16, decimals: u8) -> Field {
    Field::new(Name::fixed("F"), data_type, length, decimals)
}

pub fn ebcdic(text: &str) -> Vec<u8> {
    Ccsid::US.encode(text).unwrap()
}

/// The field's bytes, or the message that refuses the value.
pub fn encode(field: &Field, value: &Value) -> Result<Vec<u8>, String> {
    let mut out = vec![0xEE; field.size()];
    let outcome = field.encode(value, &mut out);
    assert!(
        outcome.is_ok() || out == vec![0xEE; field.size()],
        "a refusal wrote"
    );
    outcome.map(|()| out).map_err(|error| error.to_string())
}

#[track_caller]
pub fn both_ways(field: &Field, text: &str, bytes: &[u8]) {
    assert_eq!(encode(field, &field.parse(text).unwrap()).unwrap(), bytes);
    assert_eq!(field.decode(bytes).unwrap().to_string(), text);
}

/// Why typed text does not go into the field.
#[track_caller]
pub fn refusal(field: &Field, text: &str) -> String {
    match field.parse(text) {
        Ok(value) => encode(field, &value).unwrap_err(),
        Err(error) => error.to_string(),
    }
}

/// Why bytes are not a value of the field.
#[track_caller]
pub fn fault(field: &Field, bytes: &[u8]) -> String {
    field.decode(bytes).unwrap_err().to_string()
}
