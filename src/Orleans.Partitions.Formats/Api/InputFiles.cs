using Orleans.Partitions.Core.Arrow.Schemas;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Formats.Inputs;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text;

namespace Orleans.Partitions;

/// <summary>Reads Parquet, Arrow, CSV, JSON and text files, and Delta tables, as rows.</summary>
public static class InputFiles
{
    /// <inheritdoc cref="Open(IEnumerable{string}, InputOptions?)"/>
    public static RowSource Open(string path, InputOptions? options = null) => Open([path], options);

    /// <summary>
    /// The rows of files, folders and globs, in order, with columns matched by name. Folders called <c>name=value</c>
    /// give key columns. The path <c>-</c> is standard input, which is first copied to a temporary file. The folder
    /// of a Delta table gives the rows of its newest version, if the program references Orleans.Partitions.Storage.
    /// </summary>
    /// <exception cref="InvalidInputException">A path names nothing, or a file cannot be read as rows.</exception>
    public static RowSource Open(IEnumerable<string> paths, InputOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(paths);
        var context = ContextOf(options ?? new InputOptions());
        return Reading(() =>
        {
            List<string> named = [.. paths];
            if (DeltaInputs.TryOpen(named) is { } tables)
            {
                RejectFile.RequireUsable(context.Options.RejectTo, []);
                return new InputSource(TypedFileSource.Open(tables, context), files: [], keys: [], context);
            }

            var found = InputDiscovery.Find(named, context);
            RejectFile.RequireUsable(context.Options.RejectTo, found.Select(file => file.Path));
            return Open(InputDiscovery.Identify(found, context, beside: []), context);
        });
    }

    /// <inheritdoc cref="OnlyNew(IEnumerable{string}, InputOptions?)"/>
    public static RowSource OnlyNew(string path, InputOptions? options = null) => OnlyNew([path], options);

    /// <summary>
    /// An input for a table's <c>LoadAsync</c>, which then skips the files that an earlier such load took, and refuses
    /// one that has changed since. Each file is loaded exactly once, even if loads fail or run at the same time. Each
    /// load looks for the files anew, so the input can be kept and loaded again.
    /// </summary>
    public static RowSource OnlyNew(IEnumerable<string> paths, InputOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(paths);
        return new NewInputFiles([.. paths], options ?? new InputOptions());
    }

    internal static InputContext ContextOf(InputOptions options) =>
        new(options, DeclaredTypes.Parse(options.Schema), options.RejectTo is null ? null : new RejectLog());

    internal static RowSource Open(List<(FoundFile Found, InputFile Input)> files, InputContext context)
    {
        var keys = context.Options.IgnoreFolderKeys
            ? []
            : FolderKey.Of([.. files.Select(file => file.Found.KeyFolders())]);
        List<InputFile> inputs = [.. files.Select(file => file.Input)];
        if (inputs.Exists(file => Family(file) == FileFormat.Parquet) && inputs.TrueForAll(BlankFiles.IsBlank))
        {
            return new BlankSource(inputs[0].Name);
        }

        return new InputSource(OpenFormat(inputs, context), inputs, keys, context);
    }

    /// <summary>Does some work on input files, and reports a failure of the file system as the input's fault.</summary>
    internal static T Reading<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"The input cannot be read: {error.Message}", error);
        }
    }

    private static FileSource OpenFormat(List<InputFile> files, InputContext context)
    {
        foreach (var file in files)
        {
            FormatDetection.RequireReadable(file);
        }

        if (files.Find(file => Family(file) != Family(files[0])) is { } other)
        {
            throw new InvalidInputException(
                $"{files[0].Name} is {files[0].Format} but {other.Name} is {other.Format}. "
                    + "Load each format by itself, choosing its files with a glob."
            );
        }

        if (Family(files[0]) != FileFormat.Parquet)
        {
            return TextFiles.Open(files, context);
        }

        var typed = ParallelMap.Of(files, file => Decoding.Guard(file, () => OpenTyped(file, context.Options)));
        return TypedFileSource.Open(typed, context);
    }

    private static ITypedFile OpenTyped(InputFile file, InputOptions options)
    {
        using (var contents = file.Open())
        {
            FailureMark.RequireNotAtEnd(file.Name, contents);
        }

        return file.Format == FileFormat.Arrow
            ? new ArrowInput(file)
            : new ParquetInput(file, options.TruncateNanoseconds);
    }

    /// <summary>The format that stands for all those that can be mixed with this file's in one load.</summary>
    private static FileFormat Family(InputFile file) =>
        file.Format switch
        {
            FileFormat.Arrow => FileFormat.Parquet,
            FileFormat.Tsv => FileFormat.Csv,
            FileFormat.Json => FileFormat.JsonLines,
            var format => format,
        };
}
