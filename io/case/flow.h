/* Reads the section `flow`, and gives its result to the species. */
#ifndef DG_IO_CASE_FLOW_H
#define DG_IO_CASE_FLOW_H

#include "io/case/reader.h"

/* It comes before the equation. The second is for the flow's `boundary`. */
dg_reader dg_read_flow, dg_read_flow_sides;

/* After a velocity was read from `entry`. Unless it is a species' own, any flow takes it as the given one,
 * and puts its result in its place. */
bool dg_case_take_flow(dg_case *c, const dg_entry *entry, dg_problem *problem);

/* After all keys. Refuses a flow that nothing uses, and a head to write without one. */
bool dg_case_check_flow(dg_case *c);

#endif
