/* Joins ready-made fields into lines of text.
 *
 * Requires: each field in `text` ends in one spare byte, whose place the separator takes.
 * Cost: linear in the bytes written. */
#include <stdint.h>
#include <string.h>

/* Field f is text[starts[f]] up to text[starts[f + 1]]. Line i has fields[line_starts[i]] up to
 * fields[line_starts[i + 1]], and at least one. Returns how many bytes it wrote. */
int64_t mrjobs_join_fields(const char *text, const int64_t *starts, const int64_t *fields,
                           const int64_t *line_starts, int64_t line_count, int64_t separator,
                           char *lines)
{
    char *out = lines;
    for (int64_t line = 0; line < line_count; line++) {
        for (int64_t i = line_starts[line]; i < line_starts[line + 1]; i++) {
            const int64_t length = starts[fields[i] + 1] - starts[fields[i]];
            memcpy(out, text + starts[fields[i]], (size_t)length);
            out += length;
            out[-1] = (char)separator;
        }
        out[-1] = '\n';
    }
    return out - lines;
}
