namespace Orleans.Partitions.Formats.Sources;

/// <summary>
/// Libraries report damaged bytes with exceptions of every type. These methods turn them into
/// <see cref="InvalidDataException"/>. A failure to allocate memory says nothing about the bytes, and is an
/// <see cref="OutOfMemoryException"/>.
/// </summary>
internal static class Decoding
{
    public static T Guard<T>(Func<T> decode)
    {
        try
        {
            return decode();
        }
        catch (Exception error) when (!NamesItsCause(error))
        {
            var message = BareMessage(error);
            throw IsAllocationFailure(message)
                ? new InsufficientMemoryException(message, error)
                : new InvalidDataException(message, error);
        }
    }

    /// <summary>Runs one step of reading an input file, and names the file if the step fails.</summary>
    public static T Guard<T>(InputFile file, Func<T> decode)
    {
        try
        {
            return Guard(decode);
        }
        catch (Exception error) when (error is InvalidDataException or EndOfStreamException)
        {
            throw new InvalidInputException(
                $"{file.Name} cannot be read as {file.Format}: {error.Message.TrimEnd('.', ' ', '\r')}. "
                    + "It may be cut short or damaged; get a whole copy, or name its format with --format.",
                error
            );
        }
        catch (OutOfMemoryException error)
        {
            throw new InvalidInputException(
                $"There was not enough memory to read {file.Name}: {BareMessage(error).TrimEnd('.')}. "
                    + "Free some memory, or write the file again in smaller row groups or batches.",
                error
            );
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InvalidInputException($"{file.Name} cannot be read: {error.Message}", error);
        }
    }

    private static bool NamesItsCause(Exception error) =>
        error
            is PartitionsException
                or OperationCanceledException
                or InvalidDataException
                or IOException
                or UnauthorizedAccessException
                or OutOfMemoryException;

    // Through Arrow's C stream interface, the native library's failures arrive as nothing but text.
    private static bool IsAllocationFailure(string message) =>
        message.Contains("Out of memory", StringComparison.Ordinal)
        || message.Contains("bad_alloc", StringComparison.Ordinal)
        || message.Contains("bad allocation", StringComparison.Ordinal);

    // Native code puts its type's name before the message, and a managed stack trace after it.
    private static string BareMessage(Exception error)
    {
        var message = error.Message.Split('\n')[0];
        var quoted = message.IndexOf("(message: '", StringComparison.Ordinal);
        return quoted < 0 ? message : message[quoted..].Split('\'', 2)[1].TrimEnd(')', '\'');
    }
}
