// Fields that give each face values of its own at its vertices, and so may jump between faces.
#ifndef CLIENT_IO_CORNER_VALUES_H_
#define CLIENT_IO_CORNER_VALUES_H_

#include <span>
#include <vector>

#include "client/io/mesh.h"

namespace layerpot::io {

// The same field by vertex if it has no jumps, by face if it is constant on each, or else as it is.
MeshField Simplified(const FileMesh& mesh, MeshField by_corner);

// Appends the field's rows at the first of `points`, of shape (n, 3), for as long as they lie on
// the mesh's faces in their order, as the nodes of a surface do. Returns how many those are.
std::size_t SampleOnFaces(const FileMesh& mesh, const MeshField& by_corner,
                          std::span<const double> points, std::vector<double>& rows);

}  // namespace layerpot::io

#endif  // CLIENT_IO_CORNER_VALUES_H_
