using System.Collections.Immutable;

namespace Orleans.Partitions.Core.Table;

/// <summary>The live files of one region, in order, with their totals.</summary>
internal sealed record FileSet(ImmutableSortedSet<DataFile> Files, long Rows, long Bytes)
{
    public static readonly FileSet Empty = new(ImmutableSortedSet.Create(FileOrder.Comparer), 0, 0);

    /// <summary>The region of a set that is not empty.</summary>
    public Region Region => Files[0].Region;

    public FileSet Add(DataFile file)
    {
        var files = Files.Add(file);
        return files == Files ? this : new FileSet(files, Rows + file.Rows, Bytes + file.Bytes);
    }

    public FileSet Remove(DataFile file)
    {
        var files = Files.Remove(file);
        return files == Files ? this : new FileSet(files, Rows - file.Rows, Bytes - file.Bytes);
    }
}
