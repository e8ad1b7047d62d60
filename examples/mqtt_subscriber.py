"""Read the wind over MQTT, with aiomqtt alone.

Run `windstream serve --mqtt embedded`, then: python mqtt_subscriber.py [HOST [PORT]]
"""

import asyncio
import json
import sys

import aiomqtt


async def main(host: str = "127.0.0.1", port: str = "1883") -> None:
    async with aiomqtt.Client(host, int(port)) as client:
        await client.subscribe("windstream/+/+", qos=1)
        print(f"listening to {host}:{port}", file=sys.stderr, flush=True)
        async for message in client.messages:
            if message.topic.matches("windstream/+/end"):
                break
            if message.topic.matches("windstream/+/sample"):
                sample = json.loads(message.payload)
                if sample["status"] == "ok":
                    print(f"{sample['t']:10.2f} s {sample['speed']:6.2f} m/s", flush=True)


# aiomqtt needs the selector loop, which is not the default on Windows.
with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
    runner.run(main(*sys.argv[1:]))
