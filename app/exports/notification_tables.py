from app.accounts.access import Call
from app.exports.registry import NOTIFICATIONS
from app.exports.table import Table
from app.notifications.deliveries import matching, present
from app.notifications.models import Delivery
from app.notifications.schemas import DeliveryCriteria, DeliveryOut


@NOTIFICATIONS.table("deliveries", DeliveryCriteria)
def deliveries(call: Call, _: None, wanted: DeliveryCriteria) -> Table:
    """The delivery log, newest first."""
    query = matching(wanted).order_by(Delivery.id.desc()).execution_options(yield_per=2000)
    found = call.session.scalars(query)
    return Table.of_items(map(present, found), " ".join(DeliveryOut.model_fields))
