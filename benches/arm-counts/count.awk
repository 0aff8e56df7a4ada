# Adds up the instructions between the marks in QEMU's log of work.rs, and prints a row for each pair of counts.

# A block runs: "Trace 0: HOST [BASE/ADDRESS/FLAGS/FLAGS] SYMBOL". It first does so just after it has been listed.
/^Trace/ {
    if (listed) sizes[$3] = listed
    listed = 0
    if ($5 == "start_counting") count = 0
    else if ($5 == "stop_counting") { if (count) { neon = portable; portable = count }; count = 0 }
    else count += sizes[$3]
    next
}

/^0x[0-9a-f]+:/ { listed++ }

/^row\t/ {
    split($0, row, "\t")
    if (!rows++) print "| work | instructions per | NEON | portable | portable / NEON |\n|---|---|---|---|---|"
    printf "| %s | %s | %.2f | %.2f | %.2f |\n", row[2], row[3], neon / row[4], portable / row[4], portable / neon
}
