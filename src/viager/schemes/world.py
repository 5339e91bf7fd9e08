"""Everything about a run that is settled before anyone is simulated."""

from viager.actuarial.lexis import Lexis
from viager.actuarial.mortality import Mortality
from viager.config.plausibility import implausible_rates
from viager.config.schema import Config
from viager.config.tables import read_tables
from viager.economy.indices import Indices
from viager.economy.outlook import Outlook
from viager.people.careers import Careers
from viager.people.deaths import Deaths
from viager.people.retirement import Retirement


class World:
    def __init__(self, config: Config) -> None:
        self.config, self.seed = config, config.run.seed
        self.tables = read_tables(config)
        self.outlook = Outlook(config, self.tables)
        self.indices = Indices(config, self.outlook)
        self.lexis = Lexis(config, self.outlook.years)
        self.mortality = Mortality(config, self.tables, self.lexis, self.outlook.mortality_level)
        self.deaths = Deaths(self.seed, self.mortality)
        self.careers = Careers(config, self.lexis, self.outlook.wages, self.mortality.last_year)
        self.retirement = Retirement(config, self.lexis)
        self.group_names = list(config.groups)
        self.warnings: dict[str, int] = dict.fromkeys(self.tables.warnings, config.run.start)
        """What the user must be told, with the first year that it concerns."""
        self.warnings.update(implausible_rates(config))
