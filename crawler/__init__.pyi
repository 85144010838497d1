from .live.recorder.addon import Recorder as Recorder
