using System.Text.RegularExpressions;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// A table format that keeps dead files beside its live ones: files that were replaced, that list deleted rows, or that
/// were never committed. Only the table's own metadata tells them apart.
/// </summary>
/// <param name="Name">The format's name in messages.</param>
/// <param name="Article">The article that goes before the name.</param>
internal sealed partial record TableFormat(string Name, string Article = "a")
{
    public static readonly TableFormat Delta = new("Delta");

    private static readonly TableFormat Hudi = new("Hudi");
    private static readonly TableFormat Iceberg = new("Iceberg", "an");
    private static readonly TableFormat Paimon = new("Paimon");
    private static readonly TableFormat Lance = new("Lance");
    private static readonly TableFormat HiveAcid = new("Hive ACID");
    private static readonly TableFormat DuckLake = new("DuckLake");

    /// <summary>The format whose metadata the folder holds, if any.</summary>
    public static TableFormat? OfFolder(string folder) =>
        folder switch
        {
            _ when Has(folder, "_delta_log") => Delta,
            _ when Has(folder, ".hoodie") || Has(folder, ".hoodie_partition_metadata") => Hudi,
            _ when Has(folder, "metadata", IcebergMetadata()) => Iceberg,
            _ when Has(folder, "snapshot", PaimonSnapshot()) && Has(folder, "schema") => Paimon,
            _ when Has(folder, "_versions", LanceManifest()) => Lance,
            _ => null,
        };

    /// <summary>
    /// The format that gives a file or folder this name, among those that keep their metadata elsewhere.
    /// </summary>
    public static TableFormat? OfEntry(string name) =>
        name switch
        {
            _ when HiveAcidFolder().IsMatch(name) => HiveAcid,
            _ when DuckLakeFile().IsMatch(name) => DuckLake,
            _ => null,
        };

    private static bool Has(string folder, string entry) => Path.Exists(Path.Combine(folder, entry));

    // Ordinary folders are called "metadata" or "snapshot" too, so what counts is a file with the format's own naming.
    private static bool Has(string folder, string subfolder, Regex fileName)
    {
        var directory = new DirectoryInfo(Path.Combine(folder, subfolder));
        var skipUnreadable = new EnumerationOptions { IgnoreInaccessible = true };
        return directory.Exists
            && directory.EnumerateFiles("*", skipUnreadable).Any(file => fileName.IsMatch(file.Name));
    }

    [GeneratedRegex(@"^((v\d+|\d{5,}-.+)(\.gz)?\.metadata\.json(\.gz)?|version-hint\.text|snap-\d+-.*\.avro)$")]
    private static partial Regex IcebergMetadata();

    [GeneratedRegex(@"^snapshot-\d+$")]
    private static partial Regex PaimonSnapshot();

    [GeneratedRegex(@"^\d+\.manifest$")]
    private static partial Regex LanceManifest();

    // Hive pads its write numbers to seven digits, which tells them from the dates in "delta_20240101_20240131".
    [GeneratedRegex(@"^(base_\d{7}|(delete_)?delta_\d{7}_\d{7}(_\d+)?)(_v\d+)?$")]
    private static partial Regex HiveAcidFolder();

    [GeneratedRegex(@"^ducklake-[0-9a-f]{8}-[0-9a-f-]+(-delete)?\.(parquet|puffin)$")]
    private static partial Regex DuckLakeFile();
}
