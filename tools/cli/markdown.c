#include "cli/markdown.h"

#include "base/text.h"

#define CONTROL_PICTURES 0x2400

/* U+202A to U+202E and U+2066 to U+2069, which would reorder the text around them. */
static bool is_bidi_control(const unsigned char *c, size_t len)
{
	return len == 3 && c[0] == 0xe2 &&
	       ((c[1] == 0x80 && c[2] >= 0xaa && c[2] <= 0xae) ||
	        (c[1] == 0x81 && c[2] >= 0xa6 && c[2] <= 0xa9));
}

/* Puts a sign for whatever would not be seen, or would end the line. */
static void add_visible(td_buf *out, const char *text, size_t len, size_t most)
{
	size_t at = 0;

	for (size_t size; at < len && most--; at += size ? size : 1) {
		const unsigned char *c = (const unsigned char *)text + at;

		size = td_utf8_length(text + at, len - at);
		if (!size || is_bidi_control(c, size))
			td_buf_adds(out, "\uFFFD");
		else if (*c == '\n')
			td_buf_adds(out, "\u21B5");
		else if (*c == ' ' && (!at || at + 1 == len || c[-1] == ' '))
			td_buf_adds(out, "\u2423");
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
