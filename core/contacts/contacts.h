// Finds where a surface crosses or touches itself, in time near n log n for n panels.
//
// Two patches are in contact if they come within PanelSurface::thickness() of each other, away from
// the seams and vertices that join them. That is the distance at which a target counts as on the
// surface: about 1e-14 of the largest coordinate.

#ifndef CORE_CONTACTS_CONTACTS_H_
#define CORE_CONTACTS_CONTACTS_H_

#include "core/geometry/surface.h"
#include "layerpot/surface.h"

namespace layerpot::core {

Contacts FindContacts(const PanelSurface& surface);

}  // namespace layerpot::core

#endif  // CORE_CONTACTS_CONTACTS_H_
