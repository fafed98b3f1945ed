//! Enters an order under commitment control, then lists the customer's open orders.
//!
//! ```text
//! midrange serve --seed examples/seed
//! cargo run --example order_entry [HOST:PORT]
//! ```

use std::env;
use std::error::Error;
use std::io::{self, Write};

use midrange_client::{Access, BigDecimal, Config, Connection, Date, LockLevel};
use serde::{Deserialize, Serialize};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const CUSTOMER: u32 = 1001;

// A struct names only the fields that it needs. An update keeps the others as they are, and a write
// gives them their defaults: here today's date and the status O.
#[derive(Serialize, Deserialize)]
struct Item {
    price: BigDecimal,
    onhand: i32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    orderno: u32,
    custno: u32,
}

#[derive(Deserialize)]
struct Line {
    quantity: i32,
    descr: String,
    price: BigDecimal,
}

#[tokio::main]
async fn main() -> Result<()> {
    let server = env::args().nth(1).unwrap_or("127.0.0.1:8446".into());
    let setting = |variable| env::var(variable).unwrap_or("QSECOFR".into());
    let config = Config::new(server)
        .user(setting("MIDRANGE_USER"))
        .password(setting("MIDRANGE_PASSWORD"));
    run(&config.connect().await?, &mut io::stdout()).await
}

pub async fn run(db: &Connection, out: &mut impl Write) -> Result<()> {
    writeln!(
        out,
        "Entered order {}",
        enter_order(db, "HINGE-75", 4).await?
    )?;
    list_open_orders(db, out).await
}

/// The header, the line and the change in stock are kept together or not at all.
async fn enter_order(db: &Connection, item_number: &str, quantity: i32) -> Result<u32> {
    db.start_commitment(LockLevel::Change).await?;
    let mut headers = db
        .open("ORDERS/ORDHEAD")
        .access(Access::Update)
        .typed::<Header>()
        .await?;
    let mut items = db
        .open("ORDERS/ITEM")
        .access(Access::Update)
        .typed::<Item>()
        .await?;
    let mut lines = db.open("ORDERS/ORDLINE").access(Access::Write).await?;

    // Any early return drops this, which rolls back.
    let work = db.begin()?;
    let mut item = items.read_key(item_number).await?.ok_or("no such item")?;
    item.onhand -= quantity;
    items.update(&item).await?;

    let orderno = headers
        .read_last()
        .await?
        .map_or(1, |last| last.orderno + 1);
    headers
        .write(&Header {
            orderno,
            custno: CUSTOMER,
        })
        .await?;
    lines
        .write(&(orderno, 1, item_number, quantity, item.price))
        .await?;
    work.commit().await?;
    Ok(orderno)
}

/// Reads a select/omit file by partial key, and a join file for each order's lines.
async fn list_open_orders(db: &Connection, out: &mut impl Write) -> Result<()> {
    let mut orders = db.open("ORDERS/OPENORD").await?;
    let mut lines = db.open("ORDERS/ORDITEMS").typed::<Line>().await?;
    let mut open = orders.records().matching(CUSTOMER);
    while let Some(order) = open.try_next().await? {
        let number: u32 = order.get("ORDERNO")?;
        writeln!(out, "Order {number} of {}", order.get::<Date>("ORDERED")?)?;
        for line in lines.records().matching(number).into_vec().await? {
            writeln!(
                out,
                "  {:5} x {} at {}",
                line.quantity, line.descr, line.price
            )?;
        }
    }
    Ok(())
}
