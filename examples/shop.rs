//! A shop whose rules are a script's: `cargo run --example shop`.

use std::sync::mpsc;

use Suny::{Await, Error, Handle, Permissions, Runtime, Serde, UserData};
use serde::Deserialize;

const RULES: &str = include_str!("shop.suny");
const STEPS_PER_POLL: u64 = 10_000;

#[derive(Default)]
struct Cart {
    prices: Vec<f64>,
    discount: f64,
}

impl UserData for Cart {}

impl Cart {
    fn total(&self) -> f64 {
        self.prices.iter().sum::<f64>() - self.discount
    }
}

#[derive(Deserialize)]
struct Receipt {
    total: f64,
    notes: Vec<String>,
}

/// Stands for a call to a database.
async fn price_of(item: String) -> Result<f64, String> {
    match item.as_str() {
        "tea" => Ok(4.5),
        "teapot" => Ok(30.0),
        _ => Err(format!("we have no {item}")),
    }
}

fn main() -> Result<(), Error> {
    let runtime = Runtime::new();
    runtime.set_permissions(Permissions::empty());
    runtime.set_memory_limit(Some(16 << 20));

    runtime
        .class::<Cart>("Cart")?
        .constructor(Cart::default)?
        .field("discount", |cart| &mut cart.discount)?
        .getter("total", Cart::total)?
        .method("add", |cart: &mut Cart, price: f64| cart.prices.push(price))?;

    let (subscribe, subscribed) = mpsc::channel();
    runtime
        .module("shop")?
        .define("price_of", |item: String| Await(price_of(item)))?
        .define("on_sale", move |listener: Handle| subscribe.send(listener))?;

    runtime.eval(RULES, "shop.suny")?;
    let listeners: Vec<Handle> = subscribed.try_iter().collect();
    let check_out: Handle = runtime.get("check_out")?;

    for order in [vec!["tea", "tea"], vec!["teapot", "cake", "tea"]] {
        let task = runtime.task(&check_out.get(&runtime)?, (order,))?;
        let Serde::<Receipt>(receipt) = pollster::block_on(task.into_future(&runtime, Some(STEPS_PER_POLL)))?;
        println!("{:.2} to pay {:?}", receipt.total, receipt.notes);
        for listener in &listeners {
            println!("{}", listener.call::<String>(&runtime, (receipt.total,))?);
        }
    }
    Ok(())
}
