"""Routes that follow a claim from its report to its last payment."""

from pydantic import Field

from cli.web.api import bodies
from cli.web.api.bodies import Number
from cli.web.api.shapes import Date
from cli.web.api.writes import write_route
from cli.web.gate import API, TREASURER, router_for
from ledger import Pool
from ledger.claims.step_writes import StepReceipt

treasurer = router_for(TREASURER, prefix=API)
ROUTERS = [treasurer]


class ClaimReport(bodies.Loss):
    reported: Date | None = Field(None, description="Default: today.")
    id: str | None = None
    note: str = ""


class ClaimStep(bodies.ClaimVoid):
    date: Date
    id: str | None = Field(None, description="The step's, which is unique within its claim.")


class ClaimAcceptance(ClaimStep):
    amount: Number | None = Field(None, description="The loss. Default: as reported.")


class ClaimRevision(ClaimStep):
    amount: Number = Field(description="The whole loss, before the deductible.")


class ClaimPayment(ClaimStep):
    amount: Number
    offset: bool = Field(False, description="Pay the claimant's arrears out of it first.")


class StepAmendment(bodies.Body):
    claim: str
    step: str
    amount: Number | None = None
    date: Date | None = None
    note: str | None = None


class StepVoid(bodies.ClaimVoid):
    step: str


write_route("/claims/report", Pool.report_claim, ClaimReport, StepReceipt, treasurer)
write_route("/claims/accept", Pool.accept_claim, ClaimAcceptance, StepReceipt, treasurer)
write_route("/claims/revise", Pool.revise_claim, ClaimRevision, StepReceipt, treasurer)
write_route("/claims/pay", Pool.pay_claim, ClaimPayment, StepReceipt, treasurer)
write_route("/claims/close", Pool.close_claim, ClaimStep, StepReceipt, treasurer)
write_route("/claims/deny", Pool.deny_claim, ClaimStep, StepReceipt, treasurer)
write_route("/claims/reopen", Pool.reopen_claim, ClaimStep, StepReceipt, treasurer)
write_route("/claims/amend-step", Pool.amend_claim_step, StepAmendment, StepReceipt, treasurer)
write_route("/claims/void-step", Pool.void_claim_step, StepVoid, StepReceipt, treasurer)
