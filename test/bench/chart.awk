# The warm runs of whole suites, as pairs of bars. Each pair is scaled to the slower of the two.
$1 ~ / tests$/ && sub(/, warm$/, "", $2) {
	title = $1
	step[++count] = $2
	against[count] = $3
	ours[count] = $4
	theirs[count] = $5
}
function bar(y, ms, longest, colour, name) {
	printf "<rect x=\"220\" y=\"%d\" width=\"%.1f\" height=\"14\" fill=\"%s\"/>\n", y, 360 * ms / longest, colour
	printf "<text x=\"%.1f\" y=\"%d\">%.1f s, %s</text>\n", 226 + 360 * ms / longest, y + 12, ms / 1000, name
}
END {
	printf "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"820\" height=\"%d\" font-family=\"sans-serif\" font-size=\"13\">\n", 46 + 40 * count
	print "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>"
	printf "<text x=\"10\" y=\"22\" font-weight=\"bold\">%s, start to finish, on a second run</text>\n", title
	for (i = 1; i <= count; i++) {
		y = 40 * i
		longest = ours[i] > theirs[i] ? ours[i] : theirs[i]
		printf "<text x=\"210\" y=\"%d\" text-anchor=\"end\">%s</text>\n", y + 20, step[i]
		bar(y, ours[i], longest, "#336791", "tdata")
		bar(y + 16, theirs[i], longest, "#bbb", against[i])
	}
	print "</svg>"
}
