<!-- The router may read the status topics of domain 0, and write nothing there. -->
<dds>
  <permissions>
    <grant name="router">
      <subject_name>CN=router</subject_name>
      <validity><not_before>2020-01-01T00:00:00</not_before><not_after>2120-01-01T00:00:00</not_after></validity>
      <allow_rule>
        <domains><id>0</id></domains>
        <subscribe>
          <topics><topic>status/*</topic></topics>
          <partitions><partition>*</partition></partitions>
        </subscribe>
      </allow_rule>
      <default>DENY</default>
    </grant>
  </permissions>
</dds>
