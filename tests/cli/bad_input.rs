use crate::support::Sandbox;

#[test]
fn bad_flags_get_one_line() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    for (line, cause) in [
        ("spectrum --points 7", "at least 8"),
        ("spectrum --points -3", "whole number"),
        ("spectrum --points 99999999999999999999", "whole number"),
        ("spectrum --order 5", "2, 4, 6 or 8"),
        ("spectrum --order 4:8", "sbpstab design"),
        ("spectrum --order 8:4 --interpolation non-sbp", "no non-sbp pair"),
        ("spectrum --tolerance nan", "tolerance"),
        ("spectrum --tolerance -1e-3", "tolerance"),
        ("spectrum --viscosity inf", "viscosity"),
        ("spectrum --coupling upwind", "characteristic"),
        ("spectrum --coupeling quadratic", "--coupling"),
        ("spectrum --points 9,11", "`compare`"),
        ("spectrum --threads 0", "--threads"),
        ("spectrum --out file/below", "cannot be written"),
        ("spectrum --points 321", "TiB of memory, and the limit is 20000"),
        ("compare --points 9,99999999", "limit is 20000"),
        ("compare --points 9,,11", "empty"),
        ("gate --points 5000", "limit is 20000000"),
        ("check --points 5000", "limit of 2001"),
        ("spectrum --norm file", "`matrix`"),
        ("spectrum --matrix file --order 4", "together"),
        ("spectrum --f2c file --interpolation sbp", "together"),
        ("design --order 4 --ratio 3 --out x", "ratio"),
        ("design --order 4 --rows 1000 --out x", "1 to 12"),
        ("design --order 8 --rows 12 --columns 32 --out x", "limit of 140"),
        ("vortex --mach 0", "mach"),
        ("vortex --strength 100", "vacuum"),
        ("vortex --viscosity 1", "no meaning"),
        ("vortex --points 9 --end-time 1e9", "limit"),
    ] {
        sandbox.refuses(line, cause);
    }
}

#[test]
fn bad_case_files_name_the_file_and_the_cause() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("order = 4\ncopling = 'quadratic'", "case.toml: line 2: unknown key `copling`; did you mean `coupling`?"),
        ("order = 4\ncoupling = quadratic", "line 2"),
        ("order\u{a0}= 4", "no-break"),
        ("points = [9, 11]", "one number"),
        ("tolerance = nan", "tolerance"),
        ("a = [[0, 1], [2, 0]]", "not symmetric"),
        ("a = [[0, 1], [1]]", "row 2"),
        ("a = [[1]]", "`b` is missing"),
        ("a = [[1]]\nb = [[1, 0], [0, 1]]", "one size"),
        ("a = [[1]]\nb = [[1]]\nboundary = 'dissipative'", "absorbing"),
        ("c11 = [[1, 0], [0, 1]]\nc12 = [[1, 0], [0, 1]]", "not parabolic"),
        ("viscosity = 1\nc11 = [[1, 0], [0, 1]]", "together"),
        ("operator = 'later.toml'", "upgrade"),
    ] {
        sandbox.write("case.toml", text);
        sandbox.write("later.toml", "format = 3\nnovelty = true\n");
        sandbox.refuses("gate case.toml", cause);
    }
}
