using Orleans.Partitions.Core.Table.Adopted;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Core.Table;

/// <summary>
/// Divides a cell's files among its partitions, each of which compaction makes one file. Pieces are not stored: the
/// files of an indivisible cell are packed in order, each piece up to the maximum or to the next of the cell's
/// <see cref="CellNote.Breaks"/>.
/// </summary>
/// <remarks>
/// An adopted table promises no order of rows. There a file of a good size is a piece of its own, so that it is not
/// rewritten, and the small files on both sides of it are packed together.
/// </remarks>
internal static class Pieces
{
    public static IReadOnlyList<IReadOnlyList<DataFile>> Of(IReadOnlyList<DataFile> files, string cell, Layout layout)
    {
        if (files.Count < 2)
        {
            return [files];
        }

        var isIndivisible = layout.IsIndivisible(cell);
        if (!layout.Options.IsAdopted)
        {
            return isIndivisible ? Pack(files, cell, layout) : [files];
        }

        var values = new FileValues(layout.Scheme.Schema);
        IEnumerable<IReadOnlyList<DataFile>> joinable = values.HasInstants ? values.Joinable(files) : [files];
        return [.. isIndivisible ? joinable.SelectMany(some => PackSmall(some, cell, layout)) : joinable];
    }

    private static IEnumerable<IReadOnlyList<DataFile>> PackSmall(
        IReadOnlyList<DataFile> files,
        string cell,
        Layout layout
    )
    {
        var bySize = files.ToLookup(file => layout.Band is { } band && IsLargeEnough(file, band));
        return bySize[true].Select(file => (IReadOnlyList<DataFile>)[file]).Concat(Pack(bySize[false], cell, layout));
    }

    /// <summary>A band with no minimum would leave every file as it is, so half its maximum stands in.</summary>
    private static bool IsLargeEnough(DataFile file, SizeBand band) =>
        band.HasMinimum
            ? !band.IsBelow(file.Rows, file.Bytes) || band.IsAbove(file.Rows, file.Bytes)
            : band.IsAbove(2 * file.Rows, 2 * file.Bytes);

    private static List<List<DataFile>> Pack(IEnumerable<DataFile> files, string cell, Layout layout)
    {
        var breaks = new Queue<string>(layout.NoteOf(cell).Breaks ?? []);
        var pieces = new List<List<DataFile>>();
        var (rows, bytes) = (0L, 0L);
        foreach (var file in files)
        {
            var startsPiece = pieces.Count == 0 || layout.Band?.IsAbove(rows + file.Rows, bytes + file.Bytes) == true;
            while (breaks.TryPeek(out var position) && string.CompareOrdinal(position, FileOrder.Position(file)) <= 0)
            {
                startsPiece = true;
                breaks.Dequeue();
            }

            if (startsPiece)
            {
                pieces.Add([]);
                (rows, bytes) = (0, 0);
            }

            pieces[^1].Add(file);
            (rows, bytes) = (rows + file.Rows, bytes + file.Bytes);
        }

        return pieces;
    }
}
