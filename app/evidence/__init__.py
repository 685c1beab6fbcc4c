"""Past assessments computed again, and the bundles that let an auditor do so."""
