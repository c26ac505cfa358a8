using Orleans.Partitions.Core.Table;

namespace Orleans.Partitions.Server.Catalog;

/// <summary>Measures another engine's files against a band, to show what an adoption would gain.</summary>
internal static class FileSurvey
{
    // Size classes end at this size times a power of four, so none straddles the default band's minimum or maximum.
    private const long SmallestClassEnd = 16 << 10;
    private const int ClassGrowth = 4;

    public static FileSizes Of(IReadOnlyList<DataFile> files)
    {
        var band = SizeBand.Default;
        var below = files.Count(file => band.IsBelow(file.Rows, file.Bytes));
        var above = files.Count(file => band.IsAbove(file.Rows, file.Bytes));
        var byValues = files.GroupBy(file => file.PartitionValues).ToList();
        return new FileSizes
        {
            Band = band,
            Below = below,
            Within = files.Count - below - above,
            Above = above,
            AfterAdoption = byValues.Sum(together => FilesAfterAdoption(together, band)),
            MedianBytes = files.Select(file => file.Bytes).Order().ElementAtOrDefault(files.Count / 2),
            PartitionValues = byValues.Count,
            Classes = [.. Classes(files)],
        };
    }

    /// <summary>Files within the band stay. The others' rows go into files of about the middle of the band.</summary>
    private static int FilesAfterAdoption(IEnumerable<DataFile> files, SizeBand band)
    {
        var isOutside = files.ToLookup(file =>
            band.IsBelow(file.Rows, file.Bytes) || band.IsAbove(file.Rows, file.Bytes)
        );
        var middle = (band.MinBytes!.Value + band.MaxBytes!.Value) / 2.0;
        return isOutside[false].Count() + (int)Math.Ceiling(isOutside[true].Sum(file => file.Bytes) / middle);
    }

    private static IEnumerable<FileSizeClass> Classes(IReadOnlyList<DataFile> files) =>
        files
            .GroupBy(file => ClassEnd(file.Bytes))
            .OrderBy(alike => alike.Key)
            .Select(alike => new FileSizeClass(
                alike.Key == SmallestClassEnd ? 0 : alike.Key / ClassGrowth,
                alike.Key,
                alike.Count(),
                alike.Sum(file => file.Bytes)
            ));

    private static long ClassEnd(long bytes)
    {
        var end = SmallestClassEnd;
        while (end <= bytes && end <= long.MaxValue / ClassGrowth)
        {
            end *= ClassGrowth;
        }

        return end;
    }
}
