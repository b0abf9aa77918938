<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <meta><unit>MBITPERSEC</unit></meta>
 <networkStructure>
  <nodes><node id="Århus"/><node id="Bremen"/><node id="Celle"/><node id="Dessau"/></nodes>
  <links>
   <link id="L1"><source>Århus</source><target>Bremen</target><preInstalledModule><capacity>40.0</capacity></preInstalledModule></link>
   <link id="L2"><source>Bremen</source><target>Celle</target><preInstalledModule><capacity>30.0</capacity></preInstalledModule></link>
   <link id="L3"><source>Celle</source><target>Dessau</target></link>
   <link id="L4"><source>Dessau</source><target>Århus</target><preInstalledModule><capacity>25.0</capacity></preInstalledModule></link>
  </links>
 </networkStructure>
 <demands>
  <demand id="D1">
   <source>Århus</source><target>Celle</target><demandValue>8.1</demandValue>
   <admissiblePaths>
    <admissiblePath id="P_0"><linkId>L4</linkId><linkId>L3</linkId></admissiblePath>
    <admissiblePath id="P_1"><linkId>L1</linkId><linkId>L2</linkId></admissiblePath>
   </admissiblePaths>
  </demand>
  <demand id="D2"><source>Bremen</source><target>Dessau</target><demandValue>12.5</demandValue><maxPathLength>2</maxPathLength></demand>
  <demand id="D3"><source>Århus</source><target>Bremen</target><routingUnit>2</routingUnit><demandValue>1.5</demandValue></demand>
 </demands>
</network>
