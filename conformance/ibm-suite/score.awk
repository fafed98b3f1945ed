# Reads needs-sql.txt, then the suite's output. The suite repeats some testcases at other blocking
# factors, and can report one variation twice, so a variation passes only if it never failed.
BEGIN { TARGET = 896 }

FNR == NR {
    for (i = 2; i <= NF && $1 !~ /^#/; i++) needs_sql[$1, $i] = 1
    next
}

/^TESTDRIVER RUN COMPLETED/ { completed = 1 }

$1 ~ /^DDM[A-Za-z0-9]+$/ && $2 ~ /^[0-9]+$/ && $3 ~ /^(SUCCESSFUL|FAILED|NOT)$/ {
    if (!($1 in highest)) testcases[++testcase_count] = $1
    if ($2 > highest[$1]) highest[$1] = $2
    if ($3 == "FAILED" || $4 == "ATTEMPTED") result[$1, $2] = "failed"
    else if (result[$1, $2] != "failed" && $3 == "SUCCESSFUL") result[$1, $2] = "passed"
    else if (result[$1, $2] == "") result[$1, $2] = "not applicable"
}

function show(name, numbers, note) {
    printf "%-24s %6d %6d %9d %14d  %s\n", name, numbers["passed"], numbers["failed"], numbers["sql"],
        numbers["not applicable"], note
}

END {
    printf "%-24s %6s %6s %9s %14s\n", "Testcase", "Passed", "Failed", "Needs SQL", "Not applicable"
    for (t = 1; t <= testcase_count; t++) {
        name = testcases[t]
        split("", count)
        failures = ""
        for (n = 1; n <= highest[name]; n++) {
            if (!((name, n) in result)) continue
            outcome = (name, n) in needs_sql ? "sql" : result[name, n]
            count[outcome]++
            total[outcome]++
            if (outcome == "failed") failures = failures " " n
        }
        show(name, count, failures)
    }
    show("Total", total, "")
    if (!completed) print "The suite did not run to its end."
    # A failed setup prints no line for its variations, so a whole run is judged by its passes.
    if (whole) print total["passed"] + 0 " of " TARGET " variations passed"
    exit !(completed && !total["failed"] && total["passed"] >= (whole ? TARGET : 1))
}
