<?xml version="1.0" encoding="UTF-8"?>
<!-- faultlens: converted, checksum f676b943f5df6fa0 -->
<opsa-mef>
  <attributes><attribute name="faultlens-unit" value="h"/><attribute name="faultlens-mission" value="8760.0"/></attributes>
  <define-fault-tree name="Leak_tree">
    <define-gate name="Leak"><or><gate name="Seals"/><basic-event name="Pipe"/></or></define-gate>
    <define-gate name="Seals"><atleast min="2"><basic-event name="S1"/><basic-event name="S2"/><basic-event name="S3"/></atleast></define-gate>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="S1"><exponential><parameter name="seal"/><system-mission-time/></exponential></define-basic-event>
    <define-basic-event name="S2"><exponential><parameter name="seal"/><system-mission-time/></exponential></define-basic-event>
    <define-basic-event name="S3"><Weibull><float value="26280.0"/><float value="2.0"/><float value="0.0"/><system-mission-time/></Weibull></define-basic-event>
    <define-basic-event name="Pipe"><float value="0.001"/></define-basic-event>
    <define-parameter name="seal"><float value="2.0e-5"/></define-parameter>
  </model-data>
</opsa-mef>
