"""Small meshes of triangles and tetrahedra for the tests."""
import itertools

import numpy as np


def write_simplices(path, dim, n, jitter, random):
    """The unit box as n^dim cubes of dim! simplices. Inner nodes move by up to `jitter` of a cube."""
    numbers = {index: i + 1 for i, index in enumerate(itertools.product(range(n + 1), repeat=dim))}
    nodes, elements = [], []
    for index, number in numbers.items():
        inner = np.array([0 < i < n for i in index])
        point = [*(np.array(index) + inner * random.uniform(-jitter, jitter, dim) / np.sqrt(dim)) / n, 0][:3]
        nodes.append(f"{number} {point[0]} {point[1]} {point[2]}")
    for corner in itertools.product(range(n), repeat=dim):
        for order in itertools.permutations(range(dim)):
            walk = [tuple(c + (d in order[:step]) for d, c in enumerate(corner)) for step in range(dim + 1)]
            corners = " ".join(str(numbers[index]) for index in walk)
            elements.append(f"{len(elements) + 1} {2 * dim - 2} 2 1 1 {corners}")
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", len(nodes), *nodes, "$EndNodes",
             "$Elements", len(elements), *elements, "$EndElements"]
    path.write_text("".join(f"{line}\n" for line in lines))
    return path
