# The benchmark's results as a Markdown table. With -v targets=1, only the steps that have a target.
function time(ms) {
	if (ms >= 1000)
		return sprintf("%.1f s", ms / 1000)
	return ms < 1 ? sprintf("%.0f µs", ms * 1000) : sprintf(ms < 10 ? "%.1f ms" : "%.0f ms", ms)
}
function ratio(share) {
	return share == 1 ? "as fast" : sprintf(share < 1 ? "%.1fx faster" : "%.2fx its time", share < 1 ? 1 / share : share)
}
NR == 1 {
	print "| workload | step | tdata | against | its time | tdata is | target |"
	print "|---|---|--:|---|--:|---|---|"
}
$6 > 0 || !targets {
	target = $6 > 0 ? ratio($6) ($4 / $5 > $6 ? ", **missed**" : "") : ""
	printf "| %s | %s | %s | %s | %s | %s | %s |\n", $1, $2, time($4), $3, time($5), ratio($4 / $5), target
}
