"""The anemometer between the true wind and a reading, with its `[sensor]` and `[[fault]]` tables."""

from windstream.wind.instruments.faults import Bias, Delay, Drift, Dropout, Gain, Noise, Spike, Stuck
from windstream.wind.instruments.icing import Icing
from windstream.wind.instruments.lidar import BlockedBeam, Fog
from windstream.wind.instruments.link_faults import BadChecksum, CutOff, LateReply, Silence
from windstream.wind.instruments.sensors import Cup, Ideal, Sonic

Sensor = Ideal | Cup | Sonic
# In the order in which they act: from the cups, through the electronics, to the cable.
_SensorFault = Delay | Icing | Gain | Bias | Drift | Noise | Spike | Stuck | Dropout
Fault = _SensorFault | Silence | BadChecksum | CutOff | LateReply | BlockedBeam | Fog
