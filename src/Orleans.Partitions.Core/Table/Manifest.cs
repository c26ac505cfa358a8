using System.Collections.Immutable;
using Orleans.Partitions.Core.Partitioning.Geometry;
using Orleans.Partitions.Core.Table.Layouts;
using Orleans.Partitions.Core.Text;

namespace Orleans.Partitions.Core.Table;

/// <summary>A table's live files, sorted into the regions of its layout. It is immutable, and a change costs what it changes.</summary>
internal sealed class Manifest
{
    // The files of the layout's cells by cell, and the pending ones by the text of their region.
    private readonly ImmutableDictionary<string, FileSet> _placed,
        _pending;
    private IReadOnlyList<Partition>? _partitions;
    private IReadOnlyList<DataFile>? _pendingFiles;
    private Extent? _extent;

    private Manifest(
        Layout layout,
        ImmutableDictionary<string, FileSet> placed,
        ImmutableDictionary<string, FileSet> pending
    ) => (Layout, _placed, _pending) = (layout, placed, pending);

    public Layout Layout { get; }

    /// <summary>All rows, pending ones included.</summary>
    public long Rows { get; private set; }

    public long Bytes { get; private set; }

    public long PendingRows { get; private set; }

    public long PendingBytes { get; private set; }

    public int RootFiles => SetOf(Region.Root).Files.Count;

    /// <summary>The files whose region is not in the layout, in order.</summary>
    public IReadOnlyList<DataFile> Pending =>
        _pendingFiles ??= [.. _pending.Values.SelectMany(set => set.Files).Order(FileOrder.Comparer)];

    /// <summary>The partitions in order, empty ones too.</summary>
    public IReadOnlyList<Partition> Partitions => _partitions ??= ListPartitions();

    /// <summary>The cells that are partitions, in order, implicit ones too.</summary>
    public IEnumerable<string> Cells =>
        Layout.Scheme.HasImplicitCells
            ? Layout.Scheme.Cells.ImpliedBy([.. _placed.Keys.Order(Layout.Scheme.Cells)])
            : Layout.Cells;

    /// <summary>The files of each cell that has any, in no order.</summary>
    public IReadOnlyDictionary<string, FileSet> Placed => _placed;

    /// <summary>The files of each pending region, in no order.</summary>
    public IEnumerable<FileSet> PendingSets => _pending.Values;

    public IEnumerable<DataFile> Files => _placed.Values.Concat(_pending.Values).SelectMany(set => set.Files);

    /// <summary>All that has a partition grain: the partitions, the pending regions and the root.</summary>
    public IEnumerable<PartitionId> Owners =>
        Partitions
            .Select(partition => partition.Id)
            .Concat(
                PendingSets
                    .Select(set => set.Files[0].Region)
                    .Union([Region.Root])
                    .Select(region => new PartitionId(region))
            );

    public static Manifest Create(Layout layout, IEnumerable<DataFile> files) =>
        new Manifest(
            layout,
            ImmutableDictionary<string, FileSet>.Empty,
            ImmutableDictionary<string, FileSet>.Empty
        ).With(layout, [.. files], []);

    /// <summary>The manifest after a commit.</summary>
    public Manifest With(Layout layout, IReadOnlyList<DataFile> added, IReadOnlyList<DataFile> removed)
    {
        if (!SortsFilesAlike(Layout, layout))
        {
            return Create(layout, Files).With(layout, added, removed);
        }

        var (placed, pending) = (_placed.ToBuilder(), _pending.ToBuilder());
        var (rows, bytes, pendingRows, pendingBytes) = (Rows, Bytes, PendingRows, PendingBytes);
        if (!layout.Scheme.HasImplicitCells)
        {
            // A cell can come back, as when the halves of a split merge again before a stale append to it has drained.
            foreach (var region in Layout.CellsNotIn(layout).Concat(layout.CellsNotIn(Layout)).Select(layout.RegionOf))
            {
                var moved = SetOf(region);
                Change(Layout, region, _ => FileSet.Empty);
                Change(layout, region, _ => moved);
            }
        }

        foreach (var file in removed)
        {
            Change(layout, file.Region, set => set.Remove(file));
        }

        foreach (var file in added)
        {
            Change(layout, file.Region, set => set.Add(WithoutStaleExtent(file, layout)));
        }

        return new Manifest(layout, placed.ToImmutable(), pending.ToImmutable())
        {
            Rows = rows,
            Bytes = bytes,
            PendingRows = pendingRows,
            PendingBytes = pendingBytes,
        };

        void Change(Layout under, Region region, Func<FileSet, FileSet> change)
        {
            var (sets, key) = under.Contains(region) ? (placed, region.Cell) : (pending, region.ToString());
            var before = sets.GetValueOrDefault(key) ?? FileSet.Empty;
            var after = change(before);
            if (after.Files.IsEmpty)
            {
                sets.Remove(key);
            }
            else
            {
                sets[key] = after;
            }

            (rows, bytes) = (rows + after.Rows - before.Rows, bytes + after.Bytes - before.Bytes);
            if (sets == pending)
            {
                (pendingRows, pendingBytes) = (
                    pendingRows + after.Rows - before.Rows,
                    pendingBytes + after.Bytes - before.Bytes
                );
            }
        }
    }

    /// <summary>The region's files in order, whether it is in the layout or pending.</summary>
    public IReadOnlyList<DataFile> FilesOf(Region region) => SetOf(region).Files;

    public FileSet SetOf(Region region) =>
        (
            Layout.Contains(region)
                ? _placed.GetValueOrDefault(region.Cell)
                : _pending.GetValueOrDefault(region.ToString())
        ) ?? FileSet.Empty;

    /// <summary>
    /// The files of each of a cell's partitions. Pieces are not stored: the files of an indivisible cell are packed in
    /// order, each piece up to the maximum.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<DataFile>> PiecesOf(string cell)
    {
        var files = (_placed.GetValueOrDefault(cell) ?? FileSet.Empty).Files;
        if (files.Count < 2 || !Layout.IsIndivisible(cell))
        {
            return [files];
        }

        var breaks = new Queue<string>(Layout.NoteOf(cell).Breaks ?? []);
        var pieces = new List<List<DataFile>>();
        var (rows, bytes) = (0L, 0L);
        foreach (var file in files)
        {
            var startsPiece = pieces.Count == 0 || Layout.Band?.IsAbove(rows + file.Rows, bytes + file.Bytes) == true;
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

    /// <summary>Refuses a load whose new implicit cells would take the table past the limit on partitions.</summary>
    public void RequireRoomFor(IEnumerable<DataFile> files)
    {
        var cells =
            _placed.Count
            + files
                .Select(file => file.Region)
                .Distinct()
                .Count(region => Layout.Contains(region) && !_placed.ContainsKey(region.Cell));
        if (cells > Math.Max(_placed.Count, Limits.Partitions))
        {
            throw new InvalidInputException(
                $"The new keys would give the table {Units.Count(cells)} partitions, and the limit is {Units.Count(Limits.Partitions)}. "
                    + $"Repartition it by hash:{Lists.Join(Layout.Scheme.KeyNames)}, which puts many keys in each."
            );
        }
    }

    /// <summary>The corners of a spatial cell. An open side ends where the table's rows do.</summary>
    public Box? Corners(string cell)
    {
        if (Layout.Scheme.Space is not { } space)
        {
            return null;
        }

        var files = Files.Where(file => file.Region.Generation == Layout.Generation);
        _extent ??= ExtentBuilder.UnionOf(files.Select(file => file.Extent), space.Place);
        return space.Corners(cell, _extent);
    }

    /// <summary>Whether the files stay sorted as they are, except for those of cells that come or go.</summary>
    private static bool SortsFilesAlike(Layout before, Layout after) =>
        before.Generation == after.Generation
        && before.IsBroken == after.IsBroken
        && before.Scheme.HasImplicitCells == after.Scheme.HasImplicitCells
        && before.Scheme.Columns.SequenceEqual(after.Scheme.Columns);

    /// <summary>
    /// An extent names its columns by position. If another writer has moved the key columns, the extent would be taken
    /// for that of whichever columns are there now.
    /// </summary>
    private static DataFile WithoutStaleExtent(DataFile file, Layout layout)
    {
        if (file.Extent is null || file.Region.Generation != layout.Generation)
        {
            return file;
        }

        var isCurrent = layout.Scheme.Space is { } space && Extent.IsRecordedFor(file.Extent, space.Place);
        return isCurrent ? file : file with { Extent = null };
    }

    private List<Partition> ListPartitions()
    {
        var partitions = new List<Partition>();
        foreach (var cell in Cells)
        {
            var pieces = PiecesOf(cell);
            for (var piece = 0; piece < pieces.Count; piece++)
            {
                var (files, ending) = (
                    pieces[piece],
                    pieces.Count == 1 ? "" : $", piece {Units.Count(piece + 1)} of {Units.Count(pieces.Count)}"
                );
                partitions.Add(
                    new Partition(
                        partitions.Count,
                        new PartitionId(Layout.RegionOf(cell), piece),
                        files,
                        files.Sum(file => file.Rows),
                        files.Sum(file => file.Bytes),
                        () => Layout.Scheme.Describe(cell) + ending
                    )
                );
            }
        }

        return partitions;
    }
}
