#include "core/base/text.h"

#include "tests/support/check.h"

static void assert_shown(const char *bytes, const char *expected)
{
    g_autofree char *once = text_line(bytes), *twice = text_line(once);
    cr_assert_str_eq(once, expected);
    cr_assert_str_eq(twice, expected);
}

Test(text, ordinary_names_are_shown_as_they_are)
{
    const char *names[] = {"",         "a b/c.h5", "Väisälä_密度", "C:\\run",
                           "std::exp", "a##b",     "x\u200cy"};
    for (size_t i = 0; i < G_N_ELEMENTS(names); i++)
        assert_shown(names[i], names[i]);
}

Test(text, nothing_ends_a_line_or_moves_the_cursor)
{
    assert_shown("a\nPASS\r\t\x1b[2K\x7f\b", "a\\nPASS\\r\\t�[2K��");
    assert_shown("\xc2\x85\xc2\x9b\u2028\u2029", "����");
}

Test(text, invisible_characters_are_replaced)
{
    assert_shown("\u202ex\u202c\u2066y\u2069\u200b", "�x��y��");
    assert_shown("\U000e0041\xef\xbf\xbf", "��");
}

Test(text, bytes_that_are_not_utf8_are_replaced)
{
    assert_shown("caf\xe9 \xc0\x8a \xed\xa0\x80 \xe2\x82", "caf� �� ��� ��");
}

Test(text, log_commands_are_disarmed)
{
    assert_shown(" ::error::x", " \\x3a:error::x");
    assert_shown("a ##[group] ###vso[task.complete]", "a \\x23#[group] #\\x23#vso[task.complete]");
}

Test(text, lines_keep_their_tabs_and_get_a_margin)
{
    g_autofree char *shown = text_lines("a\tb\n\t::stop-commands::x\r", "\n> ");
    cr_assert_str_eq(shown, "a\tb\n> \t\\x3a:stop-commands::x\\r");
}
