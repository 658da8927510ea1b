# The benchmark's results as a Markdown table.
function time(ms) {
	return ms < 1 ? sprintf("%.0f µs", ms * 1000) : sprintf(ms < 10 ? "%.1f ms" : "%.0f ms", ms)
}
NR == 1 {
	print "| workload | step | tdata | against | its time | tdata is |"
	print "|---|---|--:|---|--:|---|"
}
{
	ratio = $4 <= $5 ? sprintf("%.1fx faster", $5 / $4) : sprintf("%.2fx its time", $4 / $5)
	printf "| %s | %s | %s | %s | %s | %s |\n", $1, $2, time($4), $3, time($5), ratio
}
