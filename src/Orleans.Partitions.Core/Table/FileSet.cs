using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Table;

/// <summary>The live files of one region, in order, with their totals.</summary>
internal sealed record FileSet(ImmutableSortedSet<DataFile> Files, long Rows, long Bytes)
{
    public static readonly FileSet Empty = new(ImmutableSortedSet.Create(FileOrder.Comparer), 0, 0);

    public FileSet Add(DataFile file) =>
        Files.Add(file) is var files && files != Files ? new(files, Rows + file.Rows, Bytes + file.Bytes) : this;

    public FileSet Remove(DataFile file) =>
        Files.Remove(file) is var files && files != Files ? new(files, Rows - file.Rows, Bytes - file.Bytes) : this;
}
