#include "core/io/xdmf.h"

#include <string.h>
#include <unistd.h>

#include "core/base/text.h"

char *xdmf_path(const char *snapshot)
{
    return g_strdup_printf("%.*s.xdmf", (int)(strrchr(snapshot, '.') - snapshot), snapshot);
}

/* The name by which the XDMF file knows the snapshot. Readers split at ":" and "|", and XML cannot
 * hold control characters or bytes that are not UTF-8. */
static char *name_of(const char *snapshot)
{
    g_autofree char *name = g_path_get_basename(snapshot), *shown = text_line(name);
    if (g_str_equal(name, shown) && !strpbrk(name, ":|"))
        return g_steal_pointer(&name);
    g_autofree char *digest = g_compute_checksum_for_string(G_CHECKSUM_SHA256, name, -1);
    g_strcanon(name, G_CSET_a_2_z G_CSET_A_2_Z G_CSET_DIGITS ".-", '_');
    return g_strdup_printf("%.200s.%.16s.link", name, digest);
}

void xdmf_link_snapshot(const char *snapshot)
{
    g_autofree char *name = g_path_get_basename(snapshot), *alias = name_of(snapshot);
    g_autofree char *folder = g_path_get_dirname(snapshot);
    g_autofree char *link = g_build_filename(folder, alias, NULL);
    /* It may be there already, and a file system without links is no reason to lose a snapshot. */
    G_GNUC_UNUSED bool made = !g_str_equal(name, alias) && symlink(name, link) == 0;
}

/* XDMF gives every triple as z y x. Values sit on the points of the mesh, from the origin on.
 * Without "./", VTK drops the first letters of a name if they have accents. */
char *xdmf_format(const char *snapshot, const struct snapshot_header *header)
{
    const struct case_spec *spec = &header->spec;
    g_autofree char *name = name_of(snapshot), *escaped = g_markup_escape_text(name, -1);
    g_autofree char *shape =
        g_strdup_printf("%d %d %d", spec->cells.z, spec->cells.y, spec->cells.x);
    GString *text = g_string_new("");
    g_string_printf(text,
                    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                    "<Xdmf Version=\"2.0\">\n"
                    " <Domain>\n"
                    "  <Grid Name=\"state\" GridType=\"Uniform\">\n"
                    "   <Time Value=\"%.17g\"/>\n"
                    "   <Topology TopologyType=\"3DCoRectMesh\" Dimensions=\"%s\"/>\n"
                    "   <Geometry GeometryType=\"ORIGIN_DXDYDZ\">\n"
                    "    <DataItem Dimensions=\"3\" Precision=\"8\">0 0 0</DataItem>\n"
                    "    <DataItem Dimensions=\"3\" Precision=\"8\">%.17g %.17g %.17g</DataItem>\n"
                    "   </Geometry>\n",
                    header->time, shape, case_spacing(spec, 2), case_spacing(spec, 1),
                    case_spacing(spec, 0));
    for (enum field field = 0; field < FIELD_COUNT; field++)
        g_string_append_printf(
            text,
            "   <Attribute Name=\"%s\" AttributeType=\"Scalar\" Center=\"Node\">\n"
            "    <DataItem Dimensions=\"%s\" NumberType=\"Float\" Precision=\"%zu\" "
            "Format=\"HDF\">./%s:/%s</DataItem>\n"
            "   </Attribute>\n",
            field_name(field), shape, precision_bytes(spec->precision), escaped, field_name(field));
    g_string_append(text, "  </Grid>\n </Domain>\n</Xdmf>\n");
    return g_string_free(text, false);
}
