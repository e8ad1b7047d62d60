"""The options of the UDP datagrams."""

from dataclasses import dataclass, replace

from windstream.stream.output import Output
from windstream.stream.plan import Feed, Plan
from windstream.transports.target import Target
from windstream.transports.transport import Setup, Transport
from windstream.transports.udp.output import TARGET_OPTIONS, UdpOutput
from windstream.wind.channels import ROTOR_WIND
from windstream.wind.wind import core_of


@dataclass(frozen=True, kw_only=True)
class UdpOptions(Transport):
    title = "UDP and the live page"

    udp: tuple[str, ...] = ()
    """Send eight doubles a sample to udp://host:port. It may end in ?station=NAME&rate=HZ&byte_order=big."""

    def adapt(self, plan: Plan) -> Plan:
        """Only the winds that the datagrams carry get the rotor's wind."""
        carried = [Target(target, plan, TARGET_OPTIONS).feed.wind for target in self.udp]
        feeds = (_with_rotor_wind(feed) if feed.wind in carried else feed for feed in plan.feeds)
        return replace(plan, feeds=tuple(feeds))

    def outputs(self, setup: Setup) -> list[Output]:
        return [UdpOutput(target, setup.plan) for target in self.udp]


def _with_rotor_wind(feed: Feed) -> Feed:
    """A rotor that would reach the ground shows that the scenario is of a mast, with no turbine in mind."""
    if ROTOR_WIND in feed.channels or core_of(feed.wind).rotor_reaches_the_ground:
        return feed
    return replace(feed, channels=(*feed.channels, ROTOR_WIND))
