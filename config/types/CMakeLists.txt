qosbridge_library(qosbridge_config_types
  SOURCES idl_annotations.cpp idl_declarations.cpp idl_expression.cpp idl_grammar.cpp idl_macros.cpp
          idl_preprocessor.cpp idl_reader.cpp idl_symbols.cpp idl_tokens.cpp listed_files.cpp ros_built_in.cpp
          ros_hash.cpp ros_interface.cpp ros_packages.cpp source_files.cpp type_files.cpp type_library.cpp
          type_table.cpp
  PUBLIC qosbridge_config_model
  PRIVATE PkgConfig::md taocpp::pegtl)
qosbridge_small(qosbridge_config_types)
