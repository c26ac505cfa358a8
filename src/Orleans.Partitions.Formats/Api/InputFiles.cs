using System.Runtime.ExceptionServices;
using Orleans.Partitions.Core.Rows.Sources;
using Orleans.Partitions.Formats.Hive;
using Orleans.Partitions.Formats.Inputs;
using Orleans.Partitions.Formats.Ipc;
using Orleans.Partitions.Formats.Outputs;
using Orleans.Partitions.Formats.Parquet;
using Orleans.Partitions.Formats.Sources;
using Orleans.Partitions.Formats.Text;

namespace Orleans.Partitions;

/// <summary>Reads Parquet, Arrow, CSV, JSON and text files as rows.</summary>
public static class InputFiles
{
    private const string StandardInput = "-";

    /// <inheritdoc cref="Open(IEnumerable{string}, InputOptions?)"/>
    public static RowSource Open(string path, InputOptions? options = null) => Open([path], options);

    /// <summary>
    /// The rows of files, folders and globs, in order, with columns matched by name. Folders called <c>name=value</c>
    /// give key columns. The path <c>-</c> is standard input, which is first copied to a temporary file.
    /// </summary>
    /// <exception cref="InvalidInputException">A path names nothing, or a file cannot be read as rows.</exception>
    public static RowSource Open(IEnumerable<string> paths, InputOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(paths);
        options ??= new InputOptions();
        var context = new InputContext(
            options,
            DeclaredTypes.Parse(options.Schema),
            options.RejectTo is null ? null : new Rejects()
        );
        try
        {
            var found = Find([.. paths], context);
            RejectFile.RequireUsable(options.RejectTo, found.Select(file => file.Path));
            var files = Identify(found, context);
            var keys = options.IgnoreFolderKeys ? [] : FolderKey.Of([.. files.Select(file => file.Found.KeyFolders())]);
            List<InputFile> inputs = [.. files.Select(file => file.Input)];
            if (inputs.Exists(file => Family(file) == FileFormat.Parquet) && inputs.TrueForAll(BlankFiles.IsBlank))
            {
                return new BlankSource(inputs[0].Name);
            }

            return new InputSource(OpenFormat(inputs, context), inputs, keys, context);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"The input cannot be read: {error.Message}", error);
        }
    }

    private static List<FoundFile> Find(List<string> paths, InputContext context)
    {
        if (paths.Count == 0 || paths.Count(path => path == StandardInput) > 1)
        {
            throw new InvalidOptionException(
                "Name at least one file, folder or glob to read, and standard input (-) at most once."
            );
        }

        var found = new List<FoundFile>();
        foreach (var path in paths)
        {
            ForeignFolders.CheckNamed(path, context);
            found.AddRange(
                path == StandardInput ? [new FoundFile(path, Depth: 0, IsListed: false)] : PathExpansion.Expand(path)
            );
        }

        ForeignFolders.CheckFound(found.Where(file => file.Path != StandardInput), context);
        return found;
    }

    // Notes and scripts often lie beside data. Among files of a known format they are left out, and the user is told.
    private static List<(FoundFile Found, InputFile Input)> Identify(List<FoundFile> found, InputContext context)
    {
        var options = context.Options;
        var detected = InParallel(found, file =>
            FormatDetection.Detect(
                file.Path == StandardInput
                    ? InputFile.CopyOf("standard input", options.StandardInput ?? Console.OpenStandardInput())
                    : InputFile.At(file.Path),
                options.Format
            )
        );
        var anyCertain = detected.Any(file => file.IsCertain);
        var files = found
            .Zip(detected)
            .ToLookup(
                file => anyCertain && file.First.IsListed && !file.Second.IsCertain,
                file => (file.First, file.Second.File)
            );
        if (files[true].ToList() is [var skipped, ..] all)
        {
            context.Notice(
                $"Skipped {skipped.File.Name}{(all.Count > 1 ? $" and {all.Count - 1} more" : "")}, whose format is unknown. Name a file outright to read it."
            );
        }

        return [.. files[false]];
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
                $"{files[0].Name} is {files[0].Format} but {other.Name} is {other.Format}. Load each format by itself, choosing its files with a glob."
            );
        }

        return Family(files[0]) != FileFormat.Parquet
            ? TextFiles.Open(files, context)
            : TypedFileSource.Open(
                InParallel(files, file => Decoding.Guard(file, () => OpenTyped(file, context.Options))),
                context
            );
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

    private static FileFormat Family(InputFile file) =>
        file.Format switch
        {
            FileFormat.Arrow => FileFormat.Parquet,
            FileFormat.Tsv => FileFormat.Csv,
            FileFormat.Json => FileFormat.JsonLines,
            var format => format,
        };

    // The error is that of the first item to have one, whichever thread met it.
    private static TResult[] InParallel<T, TResult>(List<T> items, Func<T, TResult> map)
    {
        var results = new TResult[items.Count];
        var errors = new ExceptionDispatchInfo?[items.Count];
        Parallel.For(0, items.Count, (index, loop) =>
        {
            try
            {
                results[index] = map(items[index]);
            }
            catch (Exception error)
            {
                errors[index] = ExceptionDispatchInfo.Capture(error);
                loop.Break();
            }
        });
        errors.FirstOrDefault(error => error is not null)?.Throw();
        return results;
    }
}
