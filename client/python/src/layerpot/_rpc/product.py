"""The call that multiplies a vector by an operator that the server keeps."""

import numpy as np
from numpy.typing import NDArray

from layerpot._input.arrays import Floats
from layerpot._rpc import convert, upload
from layerpot._rpc.messages import Message, unpack
from layerpot._rpc.remote import RemoteGeometry
from layerpot._rpc.replica import Replica
from layerpot._rpc.scope import Scope


def apply(
    geometry: RemoteGeometry,
    setup: Message,
    targets: Floats,
    values: Floats,
    transpose: bool,
    scope: Scope,
) -> tuple[Floats, NDArray[np.uint8]]:
    """The product, and the status of each target. `targets` has shape (n, 3)."""
    requests = upload.of_product(setup, transpose, targets, values)
    length = geometry.info.node_count if transpose else len(targets)

    def ask(replica: Replica) -> tuple[Floats, NDArray[np.uint8]]:
        replies = list(replica.stream("ApplyOperator", iter(requests), scope))
        product = unpack(chunk for reply in replies for chunk in reply.values)
        statuses = convert.to_statuses(chunk for reply in replies for chunk in reply.statuses)
        if (len(product), len(statuses)) != (length, len(targets)):
            raise replica.bad_response("its product has the wrong length")
        return product, statuses

    return geometry.run(scope, ask)
