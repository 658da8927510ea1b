# The steps of the wide workload that replace a slower method, as bars of tdata's share of its time.
$1 == "wide" && $2 !~ /^floor/ && $3 !~ /^(SELECT 1|no journal)$/ {
	step[++count] = $2
	against[count] = $3
	share[count] = $4 / $5
}
END {
	printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"820\" height=\"%d\" font-family=\"sans-serif\" font-size=\"13\">\n", 50 + 28 * count
	print "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>"
	print "<text x=\"10\" y=\"22\" font-weight=\"bold\">tdata's time (blue) as a share of the usual method's (grey): 200 tables of 100 rows</text>"
	for (i = 1; i <= count; i++) {
		y = 12 + 28 * i
		printf "<text x=\"290\" y=\"%d\" text-anchor=\"end\">%s</text>\n", y + 14, step[i]
		printf "<rect x=\"300\" y=\"%d\" width=\"260\" height=\"20\" fill=\"#ddd\"/>\n", y
		printf "<rect x=\"300\" y=\"%d\" width=\"%.1f\" height=\"20\" fill=\"#336791\"/>\n", y, 260 * (share[i] > 1 ? 1 : share[i])
		printf "<text x=\"570\" y=\"%d\">%.1fx as fast as %s</text>\n", y + 14, 1 / share[i], against[i]
	}
	print "</svg>"
}
