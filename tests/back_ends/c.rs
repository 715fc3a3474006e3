//! Makes the suite's calls in C, with all headers in one translation unit.

use support::{CProgram, c_double};

use crate::suite::Case;

/// Writes one float past an aligned start, between two sentinels, and `_many` works in place.
const HELPERS: &str = "
#define FILL(R, COUNT, CALL) do { \\
    static R room[COUNT + 2]; \\
    R *out = room + 1; \\
    size_t n = COUNT; \\
    room[0] = out[n] = 77; \\
    CALL; \\
    if (room[0] != 77 || out[n] != 77) { return 1; } \\
    print(out, n, sizeof(R)); \\
} while (0)
static void print(const void *values, size_t n, size_t size) {
    for (size_t i = 0; i < n; i++) {
        if (size == 4) { show(((const float *)values)[i]); } else { show(((const double *)values)[i]); }
    }
}
";

pub fn program(cases: &[Case]) -> CProgram {
    let mut body = String::new();
    for case in cases {
        let real = if case.is_single { "float" } else { "double" };
        for (call, result) in case.calls.iter().zip(&case.interpreted[0]) {
            let list = |k: usize| -> String {
                call.arguments[k]
                    .iter()
                    .map(|&x| format!("({real}){}, ", c_double(x)))
                    .collect()
            };
            let function = format!("{}_{}", case.name, call.function);
            let work = match call.function.as_str() {
                "y" => format!("out[0] = {function}({})", list(0).trim_end_matches(", ")),
                "state" => format!("{function}({}out)", list(0)),
                "y_grid" => format!("{function}({}{}out, n)", list(0), list(1)),
                _ => {
                    let times = format!("t{}", body.len());
                    body += &format!("static const {real} {times}[] = {{{}0}};\n", list(0));
                    format!("memcpy(out, {times}, n * sizeof *out); {function}(out, out, n)")
                }
            };
            body += &format!("FILL({real}, {}, {work});\n", result.len());
        }
    }
    let program = CProgram::new(&body)
        .prelude("#include <string.h>\n")
        .prelude(HELPERS);
    cases.iter().fold(program, |program, case| {
        program.header(&case.name, &support::header(&case.name, &case.toml))
    })
}
