"""The lives of claims, for the story that holds every type of event."""


def tell_claims_story(pool):
    """In the first half of 2025, for a pool that covers ada."""
    pool.report_claim("ada", "2025-03-10", 500, reported="2025-03-12", id="k1")
    pool.deny_claim("k1", "2025-03-13")
    pool.reopen_claim("k1", "2025-03-14")
    pool.accept_claim("k1", "2025-03-15", amount=520, id="s1")
    pool.revise_claim("k1", "2025-04-01", 700, id="s2")
    pool.pay_claim("k1", "2025-04-02", 200, offset=True, id="s3")
    pool.pay_claim("k1", "2025-04-03", 100, id="s4")
    pool.close_claim("k1", "2025-05-01")
    pool.amend_claim_step("k1", "s3", amount=210)
    pool.void_claim_step("k1", "s4")
    pool.amend_claim("k1", date="2025-03-09")
