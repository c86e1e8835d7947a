//! Orders beside routings, and sheets with one row per job.

use super::{assert_asks, assert_reads_as, load, load_with};

const ROUTINGS: &str = "== routings.csv\nItem,Step,Machine,Setup (min),Minutes each\ngear,1,saw,5,2\ngear,2,mill,0,3\npin,1,drill,1,1\n";

#[test]
fn each_order_takes_its_products_routing() {
    let right = "job,op,machine,duration,due\nW1,1,saw,25,90\nW1,2,mill,30,\nW2,1,saw,7,40\nW2,2,mill,3,\n";
    for orders in [
        "Order,Product,Qty,Due\nW1,gear,10,90\nW2,Gear,1,40\n",
        "Customer;WO no;What;Pieces;Due;Status\nx;W1;gear;10;90;open\nx;W9;pin;1;1;shipped\ny;W2;gear;1;40;open\n",
        "Part,Quantity,Due\ngear,10,90\ngear,1,40\n",
    ] {
        assert!(assert_reads_as(&format!("{orders}{ROUTINGS}"), "", right).is_empty(), "{orders}");
        let swapped = format!(
            "{}== orders.csv\n{orders}== m.csv\nmachine,count\ndrill,2\n",
            ROUTINGS.split_once('\n').unwrap().1
        );
        assert_reads_as(&swapped, "", right);
    }
}

#[test]
fn what_orders_leave_open_is_asked() {
    let unknown = format!("Order,Product,Qty\nW1,gaer,10\nW2,bolt,1\nW3,pin,1\n{ROUTINGS}");
    assert_asks(load_with(&unknown, ""), &["shop:2", "`gaer`", "did you mean `gear`", "shop:3", "`bolt`"]);
    let unclear = "Order,Product,Qty\nW1,gear,10\n== r.csv\nProduct,Machine,Time\ngear,saw,2\n";
    assert_asks(load_with(unclear, ""), &["time_each=Time"]);
    assert_reads_as(unclear, "columns=time_each=Time", "job,machine,duration\nW1,saw,20\n");
    let misspelt = format!("Order,Product,Qty\nW1,gear,10\n{}", ROUTINGS.replace("gear,2", "gaer,2"));
    assert!(load_with(&misspelt, "").unwrap().shop.doubts()[0].contains("`gaer`"));
    assert_asks(load("Order,Product,Qty\nW1,gear,10\n"), &["--tables"]);
}

#[test]
fn a_table_of_jobs_gives_their_dates() {
    let routes = "job_id,machine,duration\n1,saw,4\n2,saw,5\n== jobs.csv\njob_id,release,due,colour\n";
    assert_reads_as(
        &format!("{routes}2,1,9,red\n1,0,7,red\n"),
        "",
        "job,machine,duration,release,due\n1,saw,4,,7\n2,saw,5,1,9\n",
    );
    assert_asks(
        load_with(&format!("{routes}1,0,7,red\n3,0,7,red\n"), ""),
        &["jobs.csv:3", "`3` has no route"],
    );
}

#[test]
fn a_row_per_job_passes_its_stages_from_left_to_right() {
    let right = "job,machine,duration,due\nA,a,60,99\nA,b,5,\nB,b,7,\n";
    assert_eq!(
        assert_reads_as("Job,Cut (h),Weld (min),Price,Due (min)\nA,1,5,30,99\nB,-,7,31,\n", "", right).len(),
        1
    );
    assert!(assert_reads_as("Job,Stage 1,Stage 2,Due\nA,60,5,99\nB,0,7,\n", "", right).is_empty());
    assert!(
        assert_reads_as("Job,Machine 1,Time 1,Machine 2,Time 2,Due\nA,a,60,b,5,99\nB,b,7,,,\n", "", right)
            .is_empty()
    );
}
