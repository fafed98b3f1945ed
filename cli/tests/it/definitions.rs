//! What SQL defines outlasts a killed server, and comes back from a dump.

use crate::support::{Server, folder};

const SCHEMA: &str = "CREATE SCHEMA order_entry;
    SET SCHEMA order_entry;
    CREATE TABLE customer_master (id INT GENERATED ALWAYS AS IDENTITY PRIMARY KEY, customer_name VARCHAR(9) UNIQUE,
        credit DECFLOAT DEFAULT 1.50 CHECK (credit >= 0), since TIMESTAMP(9) DEFAULT '2001-02-03-04.05.06.123456789', notes CLOB);
    CREATE TABLE order_header (id BIGINT PRIMARY KEY, customer INT REFERENCES customer_master ON DELETE CASCADE);
    CREATE SEQUENCE order_numbers START WITH 100;
    CREATE VIEW named_orders AS SELECT o.id, customer_name FROM order_header o JOIN customer_master c ON c.id = customer;
    CREATE ALIAS orders FOR order_header;
    CREATE INDEX orders_by_customer ON order_header (customer DESC);
    INSERT INTO customer_master (customer_name) VALUES 'Ann', 'Bo';
    INSERT INTO orders VALUES (NEXT VALUE FOR order_numbers, 1), (NEXT VALUE FOR order_numbers, 2)";

fn check(server: &Server, schema: &str) {
    let sql = |text: &str| server.run(&["sql", "--schema", schema, text]);
    for (statement, id) in [
        (
            "INSERT INTO customer_master (customer_name) VALUES 'Ann'",
            "SQL0803",
        ),
        ("UPDATE customer_master SET credit = -1", "SQL0545"),
        ("INSERT INTO orders VALUES (1, 9)", "SQL0530"),
    ] {
        let message = sql(statement).fails(1);
        assert!(message.contains(id), "{statement}: {message}");
    }
    let added = sql(
        "SELECT id, VARCHAR(credit) credit, CHAR(since) s FROM FINAL TABLE (INSERT INTO customer_master (customer_name) VALUES 'Cy')",
    );
    assert_eq!(
        added.ok(),
        "ID,CREDIT,S\n4,1.50,2001-02-03-04.05.06.123456789\n"
    );
    sql("INSERT INTO orders VALUES (NEXT VALUE FOR order_numbers, 4); DELETE FROM customer_master WHERE id = 1").ok();
    assert_eq!(
        sql("SELECT * FROM named_orders ORDER BY id").ok(),
        "ID,CUSTOMER_NAME\n101,Bo\n102,Cy\n"
    );
    assert_eq!(
        sql("SELECT COUNT(*) n FROM orders; DROP INDEX orders_by_customer").ok(),
        "N\n2\n"
    );
}

#[test]
fn a_schema_survives_a_kill_a_dump_and_a_restore() {
    let work = folder(&[]);
    let [data, dump] =
        ["data", "orders.dump"].map(|name| work.path().join(name).display().to_string());
    let server = Server::start(&["--data", &data]);
    server.run(&["sql", SCHEMA]).ok();
    server.run(&["dump", "ORDER00001", "--output", &dump]).ok();
    drop(server);

    let server = Server::start(&["--data", &data]);
    check(&server, "order_entry");
    server.run(&["restore", &dump, "--replace"]).ok();
    check(&server, "order_entry");
    server
        .run(&["restore", &dump, "--library", "ORDER00001=COPY"])
        .ok();
    server.run(&["sql", "DROP SCHEMA order_entry"]).ok();
    check(&server, "copy");
    drop(server);
    crate::support::run(&mut crate::support::midrange(&["verify", "--data", &data])).ok();
}
