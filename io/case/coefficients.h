/* Reads the equation's coefficients. Each reader takes a dg_problem for its field, so that any section with
 * such terms can use it. */
#ifndef DG_IO_CASE_COEFFICIENTS_H
#define DG_IO_CASE_COEFFICIENTS_H

#include "io/case/reader.h"

dg_reader dg_read_axes, dg_read_capacity, dg_read_velocity, dg_read_diffusivity, dg_read_form;

/* After the velocity and the diffusivity, to which it adds. */
dg_reader dg_read_dispersivity;

#endif
