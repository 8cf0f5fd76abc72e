/* Loads a matrix with MatLoad, and prints its sizes and entries as Matrix Market lists them. */
#include <petscmat.h>

int main(int argc, char** argv) {
  PetscViewer file;
  Mat matrix;
  MatInfo info;
  PetscInt rows, columns;
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PetscViewerBinaryOpen(PETSC_COMM_WORLD, argv[1], FILE_MODE_READ, &file));
  PetscCall(MatCreate(PETSC_COMM_WORLD, &matrix));
  PetscCall(MatLoad(matrix, file));
  PetscCall(MatGetSize(matrix, &rows, &columns));
  PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  printf("%d %d %.0f\n", rows, columns, info.nz_used);
  for (PetscInt row = 0; row < rows; ++row) {
    PetscInt count;
    const PetscInt* places;
    const PetscScalar* values;
    PetscCall(MatGetRow(matrix, row, &count, &places, &values));
    for (PetscInt k = 0; k < count; ++k) printf("%d %d %.17g\n", row + 1, places[k] + 1, values[k]);
    PetscCall(MatRestoreRow(matrix, row, &count, &places, &values));
  }
  PetscCall(MatDestroy(&matrix));
  PetscCall(PetscViewerDestroy(&file));
  return PetscFinalize();
}
