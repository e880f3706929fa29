#include "core/io/xdmf.h"

#include <string.h>

char *xdmf_path(const char *snapshot)
{
    return g_strdup_printf("%.*s.xdmf", (int)(strrchr(snapshot, '.') - snapshot), snapshot);
}

/* XDMF gives every triple as z y x. Values sit on the points of the mesh, from the origin on.
 * Without "./", VTK drops the first letters of a name if they have accents. */
char *xdmf_format(const char *snapshot, const struct snapshot_header *header)
{
    const struct case_spec *spec = &header->spec;
    g_autofree char *name = g_path_get_basename(snapshot), *valid = g_utf8_make_valid(name, -1);
    g_autofree char *escaped = g_markup_escape_text(valid, -1);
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
