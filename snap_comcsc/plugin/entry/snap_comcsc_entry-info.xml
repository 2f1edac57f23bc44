<operator>
  <name>snap_comcsc_entry.create</name>
  <alias>ComCSC-Python</alias>
  <operatorClass>eu.esa.snap.snappy.gpf.PyOperator</operatorClass>
  <description>The Python half of the ComCSC operators. Use those instead.</description>
  <internal>true</internal>
  <namedSourceProducts>
    <sourceProduct><name>sourceProduct</name></sourceProduct>
  </namedSourceProducts>
  <parameters>
    <!-- Labels, defaults and ranges are in FilterOp.java and StackOp.java. -->
    <parameter><name>method</name><dataType>String</dataType></parameter>
    <parameter><name>strength</name><dataType>double</dataType></parameter>
    <parameter><name>modulus</name><dataType>String</dataType></parameter>
    <!-- LAYERS: setup/archive.py puts one boolean here for each output layer. -->
    <parameter><name>nanToZero</name><dataType>boolean</dataType></parameter>
    <parameter><name>threads</name><dataType>int</dataType></parameter>
    <parameter><name>solver</name><dataType>String</dataType></parameter>
    <parameter><name>model</name><dataType>String</dataType></parameter>
    <parameter><name>dictionary</name><dataType>String</dataType></parameter>
    <parameter><name>maxIterations</name><dataType>java.lang.Integer</dataType></parameter>
    <parameter><name>lambda</name><dataType>java.lang.Double</dataType></parameter>
    <parameter><name>mu</name><dataType>java.lang.Double</dataType></parameter>
    <!-- Set by Python: which bands are computed from which, and the margins of a source tile. -->
    <parameter><name>tasks</name><dataType>java.lang.Object</dataType></parameter>
    <parameter><name>halo</name><dataType>int</dataType></parameter>
    <parameter><name>haloAfter</name><dataType>java.lang.Integer</dataType></parameter>
  </parameters>
</operator>
