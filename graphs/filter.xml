<graph id="Graph">
  <version>1.0</version>
  <node id="Read">
    <operator>Read</operator>
    <sources/>
    <parameters>
      <file>${input}</file>
    </parameters>
  </node>
  <node id="ComCSC-GR">
    <operator>ComCSC-GR</operator>
    <sources>
      <sourceProduct refid="Read"/>
    </sources>
    <parameters>
      <strength>1.0</strength>
      <modulus>input</modulus>
      <solver>fast</solver>
      <model/>
      <dictionary/>
      <maxIterations/>
      <lambda/>
      <mu/>
      <threads>0</threads>
    </parameters>
  </node>
  <node id="Write">
    <operator>Write</operator>
    <sources>
      <sourceProduct refid="ComCSC-GR"/>
    </sources>
    <parameters>
      <file>${output}</file>
      <formatName>BEAM-DIMAP</formatName>
    </parameters>
  </node>
  <applicationData id="Presentation">
    <Description>Filter an interferogram with ComCSC-GR. Variables: input, output.</Description>
    <node id="Read">
      <displayPosition x="30.0" y="110.0"/>
    </node>
    <node id="ComCSC-GR">
      <displayPosition x="180.0" y="110.0"/>
    </node>
    <node id="Write">
      <displayPosition x="360.0" y="110.0"/>
    </node>
  </applicationData>
</graph>
