#include "cli/markdown.h"

#include "base/text.h"

#define CONTROL_PICTURES 0x2400

/* Has no width, or would reorder the text around it. */
static bool is_hidden(const unsigned char *c, size_t len)
{
	unsigned point = len == 3 ? (c[0] & 0x0fU) << 12 | (c[1] & 0x3fU) << 6 | (c[2] & 0x3fU) : 0;

	return point == 0x200b || point == 0x200e || point == 0x200f ||
	       (point >= 0x2028 && point <= 0x202e) || (point >= 0x2060 && point <= 0x2069) ||
	       point == 0xfeff;
}

/* Puts a sign for whatever would not be seen, or would end the line. */
static void add_visible(td_buf *out, const char *text, size_t len, size_t most)
{
	size_t at = 0;

	for (size_t size; at < len && most--; at += size ? size : 1) {
		const unsigned char *c = (const unsigned char *)text + at;

		size = td_utf8_length(text + at, len - at);
		if (!size || is_hidden(c, size))
			td_buf_adds(out, "\uFFFD");
		else if (*c == '\n')
			td_buf_adds(out, "\u21B5");
		else if (*c == ' ' && (!at || at + 1 == len || c[-1] == ' '))
			td_buf_adds(out, "\u2423");
		else if (c[0] == 0xc2 && c[1] == 0xa0)
			td_buf_adds(out, "\u237D");
		else if (*c < ' ')
			td_add_utf8(out, CONTROL_PICTURES + *c);
		else
			td_buf_add(out, c, size);
	}
	if (at < len)
		td_buf_adds(out, "\u2026");
}

void cli_add_markdown_code(td_buf *out, const char *text, size_t len, size_t most, bool is_html)
{
	td_buf shown = {0};

	add_visible(&shown, text, len, most);
	/* Renderers disagree on how a code span in a table escapes these. Entities they all read. */
	if (!is_html && !strpbrk(td_buf_str(&shown), "`|<\\")) {
		td_buf_addf(out, "`%s`", td_buf_str(&shown));
	} else {
		td_buf_adds(out, "<code>");
		for (const char *p = td_buf_str(&shown); *p; p++) {
			/* The comment keeps an address from becoming a link. */
			if (strchr(is_html ? "&<>" : "!#$&*.:<>@[\\]_`|~", *p))
				td_buf_addf(out, "&#%d;%s", *p, *p == '@' ? "<!-- -->" : "");
			else
				td_buf_addc(out, *p);
		}
		td_buf_adds(out, "</code>");
	}
	out->failed |= shown.failed;
	td_buf_free(&shown);
}
