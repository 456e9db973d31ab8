// The key=value arguments that `./run` makes of a case file, and the formulas among them.
#pragma once

#include <deal.II/base/function_parser.h>
#include <deal.II/base/vectorization.h>

#include <regex>

using namespace dealii;
using Simd = VectorizedArray<double, LANES>;

static std::map<std::string, std::string> args;

static void read_arguments(int argc, char **argv)
{
    for (int i = 1; i < argc; ++i)
        if (const char *equals = strchr(argv[i], '='))
            args[std::string(argv[i], equals - argv[i])] = equals + 1;
}

static std::string arg(const std::string &key, const std::string &fallback = "")
{
    return args.count(key) ? args[key] : fallback;
}

static std::vector<double> reals(const std::string &key)
{
    return Utilities::string_to_double(Utilities::split_string_list(arg(key)));
}

template <int dim> struct Formula : FunctionParser<dim> {
    Formula(const std::string &text)
        : FunctionParser<dim>(1 + std::count(text.begin(), text.end(), ';')),
          in_space(std::regex_search(text, std::regex("\\b[xyz]\\b"))),
          in_time(std::regex_search(text, std::regex("\\bt\\b"))),
          zero(std::regex_match(text, std::regex("[0.;() ]*")))
    {
        this->initialize(dim == 2 ? "x,y,t" : "x,y,z,t", text, {{"pi", numbers::PI}}, true);
    }
    Simd at(const Point<dim, Simd> &points, unsigned component = 0) const
    {
        Simd result;
        for (unsigned v = 0; v < LANES; ++v) {
            Point<dim> p;
            for (int d = 0; d < dim; ++d)
                p[d] = points[d][v];
            result[v] = this->value(p, component);
        }
        return result;
    }
    Tensor<1, dim, Simd> vector_at(const Point<dim, Simd> &points) const
    {
        Tensor<1, dim, Simd> result;
        for (int d = 0; d < dim; ++d)
            result[d] = at(points, d);
        return result;
    }
    const bool in_space, in_time, zero;
};
