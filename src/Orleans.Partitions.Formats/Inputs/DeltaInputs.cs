using Orleans.Partitions.Formats.Sources;

namespace Orleans.Partitions.Formats.Inputs;

/// <summary>
/// Opens Delta tables as inputs. The code that reads a table lies in the Storage package, which depends on this one, so
/// it is found by its name when it is first needed.
/// </summary>
internal static class DeltaInputs
{
    private const string Reader = "Orleans.Partitions.Storage.Scan.TableInput, Orleans.Partitions.Storage";

    /// <summary>The newest version of each table, or null if the paths name no table.</summary>
    public static List<ITypedFile>? TryOpen(List<string> paths)
    {
        if (paths.Find(IsTable) is not { } table)
        {
            return null;
        }

        if (paths.Find(path => !IsTable(path)) is { } other)
        {
            throw new InvalidInputException(
                $"{table} is a Delta table, but {other} is not. Load tables and files in separate loads."
            );
        }

        var open = Type.GetType(Reader)?.GetMethod("Open")?.CreateDelegate<Func<string, ITypedFile>>()
            ?? throw new InvalidInputException(
                $"{table} is a Delta table. To read one, add the package Orleans.Partitions.Storage to your program."
            );
        return paths.ConvertAll(open.Invoke);
    }

    private static bool IsTable(string path) =>
        Directory.Exists(path) && TableFormat.OfFolder(path) == TableFormat.Delta;
}
