//! The Rust client against a real server.

mod cursor;
mod services;
mod sql;
mod work;

#[allow(dead_code)]
#[path = "../../../../examples/rust/order_entry.rs"]
mod order_entry;

#[tokio::test]
async fn the_example_enters_an_order() {
    let server = crate::support::Server::with_orders();
    let mut out = Vec::new();
    order_entry::run(&server.connect().await, &mut out)
        .await
        .unwrap();
    let out = String::from_utf8(out).unwrap();
    assert!(out.starts_with("Entered order 5006\n"), "{out}");
    assert!(
        out.contains("      4 x Brass hinge, 75 mm at 6.25\n"),
        "{out}"
    );
    assert!(out.contains("Order 5004 of 2026-03-09\n"), "{out}");
    assert!(
        server
            .run(&["read", "ITEM", "--key", "HINGE-75"])
            .ok()
            .ends_with(",92\n")
    );
}
