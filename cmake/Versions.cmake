# The oldest versions that the tests have passed with: those of Debian 12. docs/development.md
# lists them. PETSc's is in its find_package calls.
set(gmls_oldest_GNU 12)
set(gmls_oldest_Clang 14)
set(gmls_oldest_Catch2 2.13)
set(gmls_oldest_CLI11 2.1)
set(gmls_oldest_Eigen 3.4)
set(gmls_oldest_fmt 9.1)
set(gmls_oldest_Highway 1.0.3)
set(gmls_oldest_nanoflann 1.4)
set(gmls_oldest_nlohmann-json 3.11)
set(gmls_oldest_Spectra 1.0)
set(gmls_oldest_toml++ 3.3)
set(gmls_oldest_VTK 9.1)

# Stops if the version is older than that. A version or a compiler that is not known passes.
function(gmls_require_version name version)
  set(oldest "${gmls_oldest_${name}}")
  if(oldest AND version AND version VERSION_LESS oldest)
    string(REPLACE GNU GCC name ${name})
    message(FATAL_ERROR "gmls needs ${name} ${oldest} or later, and found ${version}. Install a "
                        "later one, and name it in CMAKE_PREFIX_PATH or, for a compiler, in CXX.")
  endif()
endfunction()

# Likewise for a library of headers, one of which defines its version.
function(gmls_require_version_in name header)
  set(version 0.1)  # Spectra has no such header before 1.0
  if(EXISTS ${header})
    file(STRINGS ${header} lines REGEX "^#define [A-Z_]+_VERSION ")
    if(lines MATCHES "NANOFLANN_VERSION (0x[0-9A-Fa-f]+)")
      # It has one hexadecimal digit for each part, or in later versions two.
      math(EXPR number ${CMAKE_MATCH_1})
      set(base 16)
      if(number GREATER 4095)
        set(base 256)
      endif()
      math(EXPR major "${number} / ${base} / ${base}")
      math(EXPR minor "${number} / ${base} % ${base}")
      set(version ${major}.${minor})
    elseif(lines MATCHES "MAJOR_VERSION ([0-9]+).*MINOR_VERSION ([0-9]+)")
      set(version ${CMAKE_MATCH_1}.${CMAKE_MATCH_2})
    else()
      return()
    endif()
  endif()
  gmls_require_version(${name} ${version})
endfunction()
