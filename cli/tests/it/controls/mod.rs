//! The HTTP API, and the subcommands that use it.

mod browse;
mod commands;
mod guards;
mod stubs;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::LazyLock;

use serde_json::Value;

use crate::support::Server;

/// QSECOFR:QSECOFR
const OFFICER: &str = "Authorization: Basic UVNFQ09GUjpRU0VDT0ZS\r\n";
/// ANN:first1
const ANN: &str = "Authorization: Basic QU5OOmZpcnN0MQ==\r\n";

static DESCRIPTION: LazyLock<Value> = LazyLock::new(|| {
    let text = include_str!("../../../../server/daemon/src/http/api/openapi.json");
    serde_json::from_str(text).unwrap()
});

struct Reply {
    status: u16,
    head: String,
    json: Value,
}

impl Reply {
    #[track_caller]
    fn refused(&self, status: u16, code: &str) -> &str {
        let error = &self.json["error"];
        assert_eq!(
            (self.status, error["code"].as_str()),
            (status, Some(code)),
            "{error}"
        );
        error["message"].as_str().unwrap()
    }
}

/// `line` is the method and path. Every JSON reply is held to the OpenAPI description.
fn request(server: &Server, line: &str, headers: &str, body: &str) -> Reply {
    let mut stream = TcpStream::connect(&server.address).unwrap();
    let length = match body.len() {
        0 => String::new(),
        length => format!("Content-Length: {length}\r\n"),
    };
    let whole = format!("{line} HTTP/1.0\r\n{headers}{length}\r\n{body}");
    stream.write_all(whole.as_bytes()).unwrap();
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    let (head, body) = text.split_once("\r\n\r\n").unwrap();
    let reply = Reply {
        status: head[9..12].parse().unwrap(),
        head: head.to_lowercase(),
        json: serde_json::from_str(body).unwrap_or_default(),
    };
    if !reply.json.is_null() {
        let schema = schema_of(line, reply.status);
        assert!(
            conforms(&reply.json, schema),
            "{line}: {body} is not {schema}"
        );
    }
    reply
}

#[track_caller]
fn get(server: &Server, path: &str) -> Value {
    let reply = request(server, &format!("GET {path}"), OFFICER, "");
    assert_eq!(reply.status, 200, "{}", reply.json);
    reply.json
}

/// The text at a JSON pointer in each element, with blanks between.
fn column(list: &Value, pointer: &str) -> String {
    let cells = list.as_array().unwrap().iter();
    let cells = cells.map(|it| it.pointer(pointer).unwrap_or(&Value::Null).to_string());
    cells.collect::<Vec<_>>().join(" ").replace('"', "")
}

fn schema_of(line: &str, status: u16) -> &'static Value {
    if status >= 400 {
        return &DESCRIPTION["components"]["schemas"]["Error"];
    }
    let (method, target) = line.split_once(' ').unwrap();
    let steps = || target.split('?').next().unwrap().split('/');
    let fits = |path: &str| {
        let mut pairs = path.split('/').zip(steps());
        path.split('/').count() == steps().count()
            && pairs.all(|(wanted, given)| wanted == given || wanted.starts_with('{'))
    };
    let mut paths = DESCRIPTION["paths"].as_object().unwrap().iter();
    let (_, operations) = paths.find(|(path, _)| fits(path)).unwrap();
    let response = &operations[method.to_lowercase()]["responses"][status.to_string()];
    &response["content"]["application/json"]["schema"]
}

/// Stricter than JSON Schema: an object with `properties` has no others.
fn conforms(value: &Value, schema: &Value) -> bool {
    let any = |list: &Value, test: &dyn Fn(&Value) -> bool| match list.as_array() {
        Some(list) => list.iter().any(test),
        None => test(list),
    };
    if let Some(pointer) = schema["$ref"].as_str() {
        return conforms(value, DESCRIPTION.pointer(&pointer[1..]).unwrap());
    } else if schema["oneOf"].is_array() {
        return any(&schema["oneOf"], &|one| conforms(value, one));
    }
    let is = |kind: &str| any(&schema["type"], &|it| it == kind);
    match value {
        Value::Null => is("null"),
        Value::Bool(_) => is("boolean"),
        Value::Number(number) => is("number") || (is("integer") && !number.is_f64()),
        Value::String(_) => is("string") && any(&schema["enum"], &|it| it.is_null() || it == value),
        Value::Array(items) => is("array") && items.iter().all(|it| conforms(it, &schema["items"])),
        Value::Object(members) => {
            let required = schema["required"].as_array().into_iter().flatten();
            let mut required = required.map(|name| name.as_str().unwrap());
            let fits = |(name, value)| match schema.get("properties") {
                Some(known) => conforms(value, &known[name]),
                None => (schema.get("additionalProperties")).is_none_or(|it| conforms(value, it)),
            };
            is("object") && required.all(|it| members.contains_key(it)) && members.iter().all(fits)
        }
    }
}
