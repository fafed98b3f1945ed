//! The fixture, used as a project's tests would use it.
#![cfg(test)]

use midrange_testing::client::Access;
use midrange_testing::{Error, Fixture};

static SHOP: Fixture = Fixture::library("SHOP", "../junit/example/qddssrc");

async fn delete_the_bolt() -> Result<std::net::SocketAddr, Error> {
    let server = SHOP.fresh().await?;
    let db = server.connect().await?;
    let mut items = db.open("SHOP/ITEM").access(Access::Update).await?;
    assert!(items.read_key("BOLT").await?.is_some());
    items.delete().await?;
    assert!(items.read_key("BOLT").await?.is_none());
    Ok(server.address())
}

#[test]
fn tests_on_runtimes_of_their_own_share_one_server_and_each_finds_it_as_loaded() {
    let test = || {
        let mut builder = tokio::runtime::Builder::new_current_thread();
        let runtime = builder.enable_all().build().unwrap();
        runtime.block_on(delete_the_bolt()).unwrap()
    };
    let first = test();
    for other in [(); 4].map(|()| std::thread::spawn(test)) {
        assert_eq!(other.join().unwrap(), first);
    }
}

#[tokio::test]
async fn a_fault_strikes_and_is_gone_for_the_next_test() -> Result<(), Error> {
    let server = SHOP.fresh().await?;
    let fault = r#"{"kind": "message", "file": "SHOP/ITEM", "message": "CPF5027", "count": 9}"#;
    let mut items = server.connect().await?.open("SHOP/ITEM").await?;
    server.add_fault(fault).await?;
    assert!(items.read_key("BOLT").await.unwrap_err().has("CPF5027"));

    let refusal = server.add_fault(r#"{"kind": "nonsense"}"#).await;
    assert!(refusal.unwrap_err().to_string().contains("nonsense"));
    drop(server);
    delete_the_bolt().await.map(drop)
}

#[tokio::test]
async fn a_test_can_have_a_server_of_its_own() -> Result<(), Error> {
    let own = Fixture::configured(|config| {
        config.password = Some("another".into());
        config.load.seeds.push("../../examples/seed".into());
    });
    let db = own.fresh().await?.connect().await?;
    db.run("CHKOBJ ORDERS/ITEM *FILE").await?;
    drop(own);
    while db.run("CHKOBJ ORDERS/ITEM *FILE").await.is_ok() {}
    assert!(db.is_closed());
    Ok(())
}

#[tokio::test]
async fn a_folder_that_cannot_be_loaded_is_named() {
    let error = Fixture::seed("no-such-folder").fresh().await.err().unwrap();
    assert!(format!("{error:?}").contains("no-such-folder"), "{error}");
}
