/* The parts of the reactions that are no polynomials and depend on one species alone, as exp(-((T - 20)/3)^2)
 * and the divisor K + S do.
 *
 * A step that takes a species beyond the values that it had anywhere can pass over a window or a pole of
 * such a part, and no estimate of its error would show that. Nothing here is collective. */
#ifndef DG_REACTION_RESPONSES_H
#define DG_REACTION_RESPONSES_H

#include "core/base/list.h"
#include "core/equation/problem.h"
#include "core/formula/bounds.h"

/* Appends a species' responses to a list, which is released with free(). It has failed if memory ran out. */
void dg_list_responses(const dg_problem *problem, dg_list *responses);

/* Both are about a species whose least or largest value goes from one number to another. */
bool dg_passes_pole(const dg_list *responses, int species, double from, double to);

/* Whether a shorter step should be tried. `size` is the species' largest so far. */
bool dg_steps_over_response(const dg_list *responses, int species, double from, double to, double size);

/* Whether a trace of the species may multiply, so that its errors do. */
bool dg_may_regrow(const dg_problem *problem, int species, dg_interval times);

#endif
