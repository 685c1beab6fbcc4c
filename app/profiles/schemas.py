from app.core.risk.profiles import RiskProfile


class ProfileOut(RiskProfile):
    code: str
    version: int
    built_in: bool
    retired: bool = False
