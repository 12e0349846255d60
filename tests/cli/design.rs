use crate::support::Sandbox;

#[test]
fn a_designed_file_serves_every_grid_and_command() {
    let sandbox = Sandbox::new();
    let report = sandbox.json("design --order 6 --out pairs/six.toml");
    assert!(report["paper_difference"] == 0.0 && report["boundary_degree"] == 2 && report["contracting"] == false);
    for points in [12, 37] {
        sandbox.json(&format!("export --operator pairs/six.toml --points {points} --out own"));
        sandbox.json(&format!("export --order 6 --points {points} --out paper"));
        assert_eq!(sandbox.read("own/c2f.mtx"), sandbox.read("paper/c2f.mtx"));
    }
    sandbox.refuses("check --operator pairs/six.toml --order 4", "order 6");
    sandbox.refuses("check --operator pairs/six.toml --points 11", "at least 12");
}

#[test]
fn equal_grids_with_different_orders_can_contract() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.json("design --order 6:4 --ratio 1 --contracting --out p.toml")["contracting"], true);
    let report = sandbox.json("gate --operator p.toml --points 13 --coupling characteristic");
    assert!(report["cases"][0]["evidence"] == "energy" && report["cases"][0]["unknowns"] == 4 * 13 * 13);
    let rate = &sandbox.json("vortex --operator p.toml --points 41,81")["rows"][1]["rate"]["u"];
    assert!(rate.as_f64().unwrap() > 2.75, "{rate}");
}

#[test]
fn finding_nothing_is_status_one_and_keeps_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox.write("p.toml", "earlier");
    for (shape, cause) in
        [("--rows 3 --columns 9", "no solution"), ("--rows 3 --columns 17 --contracting", "no contracting pair")]
    {
        let outcome = sandbox.run(&format!("design --order 6 {shape} --out p.toml"));
        assert!(outcome.status == 1 && outcome.err.contains(cause), "{}", outcome.err);
    }
    assert_eq!(sandbox.read("p.toml"), "earlier");
}
