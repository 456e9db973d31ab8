/* Fills a table's gaps as its pages are read: with a number, or with the nearest value.
 *
 * The nearest is sought in the plane of the last two dimensions, counting in entries. A plane that has no
 * value takes the nearest plane that has one: along the dimension before those, or else in the file's order.
 */
#ifndef DG_DATA_FILLER_H
#define DG_DATA_FILLER_H

#include "core/data/data.h"

/* Does nothing where there is no gap, or no wish to fill it. */
dg_status dg_filler_attach(dg_data *dataset, dg_error *error);
void dg_filler_destroy(struct dg_filler *filler);

#endif
